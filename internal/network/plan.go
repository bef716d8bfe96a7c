package network

import "image"

// A line is one row of one layer.
type line struct {
	layer *layer
	y     int
}

// A task is a step whose rows have no place in memory yet.
type task struct {
	line
	in []line // beyond the top or the bottom, a line is zeros
}

// A planner orders the work so that each row is made just before it is needed, and gives its
// memory away once it has been used. So most rows never leave the processor's cache.
type planner struct {
	size   image.Point
	tasks  []task
	made   map[line]bool
	reads  map[line]int
	places map[line]int
	// spare has memory by width and channels. Rows of one shape have their padding in the same places.
	spare   map[[2]int][]int
	weights map[*layer]int
	end     int
}

// plan returns the steps for a size of picture, the floats of memory that they need, and where
// in it each layer's weights belong.
func plan(last *layer, size image.Point) (steps []step, floats int, weights map[*layer]int) {
	p := planner{
		size: size, made: map[line]bool{}, reads: map[line]int{}, places: map[line]int{},
		spare: map[[2]int][]int{}, weights: map[*layer]int{},
	}
	for y := range size.Y {
		p.need(line{last, y})
	}
	for _, t := range p.tasks {
		p.end = max(p.end, p.floats(t.layer)) // the row of zeros comes first
	}
	for _, t := range p.tasks {
		steps = append(steps, p.place(t))
	}
	return steps, p.end, p.weights
}

func (p *planner) sizeOf(l *layer) image.Point {
	if l.shrunk == 0 {
		return image.Pt(1, 1)
	}
	return p.size.Div(l.shrunk)
}

func (p *planner) outside(l line) bool { return l.y < 0 || l.y >= p.sizeOf(l.layer).Y }

func (p *planner) need(wanted line) {
	if p.made[wanted] || p.outside(wanted) {
		return
	}
	p.made[wanted] = true
	switch l, y := wanted.layer, wanted.y; l.kind {
	case widen:
		p.add(l, y)
	case sum:
		for y := range p.sizeOf(l.in).Y {
			p.add(l, y, y)
		}
	case enlarge:
		p.add(l, y, y/2, min(max(y/2-1+y%2*2, 0), p.sizeOf(l.in).Y-1))
	case head:
		p.add(l, y, y/2)
	case mix:
		p.add(l, y, y)
	case stem, pointwise, depthwise:
		rows := make([]int, l.taps)
		for tap := range rows {
			rows[tap] = y*l.stride - (l.taps-l.stride)/2 + tap
		}
		p.add(l, y, rows...)
	}
}

func (p *planner) add(l *layer, y int, rows ...int) {
	t := task{line: line{l, y}}
	for _, row := range rows {
		t.in = append(t.in, line{l.in, row})
	}
	for _, source := range t.sources() {
		p.need(source)
		p.reads[source]++
	}
	p.tasks = append(p.tasks, t)
}

// sources has the gate first, since that takes a whole layer to make.
func (t task) sources() (all []line) {
	if t.layer.gate != nil {
		all = append(all, line{t.layer.gate, 0})
	}
	if all = append(all, t.in...); t.layer.plus != nil {
		all = append(all, line{t.layer.plus, t.y})
	}
	return all
}

func (p *planner) shape(l *layer) [2]int { return [2]int{p.sizeOf(l).X, l.channels} }

func (p *planner) floats(l *layer) int { return (p.sizeOf(l).X + 2*pad) * l.channels }

func (p *planner) take(floats int) int {
	at := (p.end + cacheLine - 1) / cacheLine * cacheLine
	p.end = at + floats
	return at
}

// at returns where a line lies, and finds it a place if it has none.
func (p *planner) at(l line) int {
	switch {
	case l.layer == nil:
		return absent
	case l.layer.shrunk == 0, l.layer.kind == head: // each step writes over the last
		l.y = 0
	case p.outside(l):
		return 0
	}
	if _, placed := p.places[l]; placed {
		return p.places[l]
	}
	if shape := p.shape(l.layer); len(p.spare[shape]) > 0 {
		last := len(p.spare[shape]) - 1
		p.places[l], p.spare[shape] = p.spare[shape][last], p.spare[shape][:last]
	} else {
		p.places[l] = p.take(p.floats(l.layer))
	}
	return p.places[l]
}

func (p *planner) place(t task) step {
	l := t.layer
	if _, placed := p.weights[l]; !placed {
		p.weights[l] = p.take(len(l.weights))
	}
	s := step{
		kind: l.kind, curve: l.curve, y: int32(t.y), width: int32(p.sizeOf(l).X), channels: int32(l.channels),
		taps: int32(l.taps), stride: int32(l.stride), weights: int32(p.weights[l]),
		out: int32(p.at(t.line)), gate: int32(p.at(line{l.gate, 0})), plus: int32(p.at(line{l.plus, t.y})),
	}
	if l.in != nil {
		s.inWidth, s.inChannels, s.inHeight = int32(p.sizeOf(l.in).X), int32(l.in.channels), int32(p.sizeOf(l.in).Y)
	}
	for i, source := range t.in {
		s.in[i] = int32(p.at(source))
	}
	for _, source := range t.sources() {
		if p.reads[source]--; p.reads[source] == 0 && !p.outside(source) {
			p.spare[p.shape(source.layer)] = append(p.spare[p.shape(source.layer)], p.places[source])
		}
	}
	return s
}
