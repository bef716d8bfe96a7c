package tflite

import (
	"image"
	"iter"
)

// group is the number of channels whose weights are unpacked at a time.
const group = 48

// A line is one row of one layer.
type line struct {
	layer *layer
	y     int
}

// A task is a step whose rows have no place in memory yet.
type task struct {
	line
	in []line // beyond the top or the bottom, a line is zeros
	// In a layer with packed weights, a task makes only the group that begins at this channel.
	channel int
}

// A planner orders the work so that each row is made just before it is needed, and gives its
// memory away once it has been used. So most rows never leave the processor's cache.
type planner struct {
	size  image.Point
	tasks []task
	rows  map[*layer][]rowState
	// spare has memory by width and channels. Rows of one shape have their padding in the same places.
	spare    map[[2]int][]int
	weights  map[*layer]int
	unpacked int // the place of one group's weights
	end      int
}

// A rowState is what the planner knows of one line.
type rowState struct {
	made, placed bool
	reads        int // that are still to come
	place        int
}

// A layout is the work and the memory for one size of picture.
type layout struct {
	steps   []step
	floats  int
	weights map[*layer]int // where in the memory each layer's belong
	// stepsUntil has, for each row of the mask, the number of steps that finish it. The lists come before the first.
	stepsUntil []int
	// listRows has the places of the rows that each list is made from.
	listRows [][]int
}

func plan(w Weights, size image.Point) layout {
	p := planner{
		size: size, rows: map[*layer][]rowState{}, spare: map[[2]int][]int{}, weights: map[*layer]int{},
	}
	for _, list := range w.lists {
		for y := range p.sizeOf(list.in).Y {
			p.need(line{list.in, y})
			p.state(line{list.in, y}).reads++ // after the last step, so its memory is never given away
		}
	}
	for y := range size.Y {
		p.need(line{w.last, y})
	}
	widest := 0
	for _, t := range p.tasks {
		p.end = max(p.end, p.floats(t.layer)) // the row of zeros comes first
		if t.layer.packedAt != 0 {
			widest = max(widest, t.layer.in.channels)
		}
	}
	p.unpacked = p.take((widest + 1) * group)
	l := layout{steps: make([]step, 0, len(p.tasks)+len(p.tasks)/8), weights: p.weights}
	for _, t := range p.tasks {
		l.steps = p.place(l.steps, t)
		if t.layer == w.last {
			l.stepsUntil = append(l.stepsUntil, len(l.steps))
		}
	}
	for _, list := range w.lists {
		rows := make([]int, p.sizeOf(list.in).Y)
		for y := range rows {
			rows[y] = p.state(line{list.in, y}).place
		}
		l.listRows = append(l.listRows, rows)
	}
	l.floats = p.end + cacheLine // a kernel may read a little past its weights
	return l
}

func (p *planner) sizeOf(l *layer) image.Point {
	if l.shrunk == 0 {
		return image.Pt(1, 1)
	}
	return p.size.Div(l.shrunk)
}

func (p *planner) outside(l line) bool { return l.y < 0 || l.y >= p.sizeOf(l.layer).Y }

// state takes a line that is not outside.
func (p *planner) state(l line) *rowState {
	rows := p.rows[l.layer]
	if rows == nil {
		rows = make([]rowState, p.sizeOf(l.layer).Y)
		p.rows[l.layer] = rows
	}
	return &rows[l.y]
}

func (p *planner) need(wanted line) {
	if p.outside(wanted) || p.state(wanted).made {
		return
	}
	p.state(wanted).made = true
	if wanted.layer.packedAt != 0 {
		p.addWhole(wanted.layer)
		return
	}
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
	case mix, logits:
		p.add(l, y, y)
	case stem, pointwise, depthwise, maxPool:
		rows := make([]int, l.taps)
		for tap := range rows {
			rows[tap] = y*l.stride - l.margin + tap
		}
		p.add(l, y, rows...)
	}
}

// addWhole makes all the rows of a layer together, so that each of its weights is unpacked once.
func (p *planner) addWhole(l *layer) {
	height := p.sizeOf(l).Y
	for y := range height {
		p.state(line{l, y}).made = true
		p.need(line{l.in, y})
		if l.plus != nil {
			p.need(line{l.plus, y})
		}
	}
	for channel := 0; channel < l.channels; channel += group {
		for y := range height {
			p.add(l, y, y)
			p.tasks[len(p.tasks)-1].channel = channel
		}
	}
}

func (p *planner) add(l *layer, y int, rows ...int) {
	t := task{line: line{l, y}}
	for _, row := range rows {
		t.in = append(t.in, line{l.in, row})
	}
	for source := range p.sources(t) {
		p.need(source)
		p.state(source).reads++
	}
	p.tasks = append(p.tasks, t)
}

// sources yields the lines that a task reads, without those outside. The gate comes first, since
// that takes a whole layer to make.
func (p *planner) sources(t task) iter.Seq[line] {
	return func(yield func(line) bool) {
		visit := func(l line) bool { return l.layer == nil || p.outside(l) || yield(l) }
		more := visit(line{t.layer.gate, 0})
		for _, l := range t.in {
			more = more && visit(l)
		}
		if more {
			visit(line{t.layer.plus, t.y})
		}
	}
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
	case l.layer.shrunk == 0, l.layer.kind == head, l.layer.kind == logits: // each step writes over the last
		l.y = 0
	case p.outside(l):
		return 0
	}
	row := p.state(l)
	if row.placed {
		return row.place
	}
	row.placed = true
	if shape := p.shape(l.layer); len(p.spare[shape]) > 0 {
		last := len(p.spare[shape]) - 1
		row.place, p.spare[shape] = p.spare[shape][last], p.spare[shape][:last]
	} else {
		row.place = p.take(p.floats(l.layer))
	}
	return row.place
}

// place appends the steps of a task.
func (p *planner) place(steps []step, t task) []step {
	l := t.layer
	if _, placed := p.weights[l]; !placed {
		p.weights[l] = p.take(len(l.weights))
	}
	s := step{
		kind: l.kind, curve: l.curve, y: int32(t.y), width: int32(p.sizeOf(l).X), channels: int32(l.channels),
		taps: int32(l.taps), stride: int32(l.stride), margin: int32(l.margin), weights: int32(p.weights[l]),
		out: int32(p.at(t.line)), gate: int32(p.at(line{l.gate, 0})), plus: int32(p.at(line{l.plus, t.y})),
	}
	if l.in != nil {
		s.inWidth, s.inChannels, s.inHeight = int32(p.sizeOf(l.in).X), int32(l.in.channels), int32(p.sizeOf(l.in).Y)
	}
	for i, source := range t.in {
		s.in[i] = int32(p.at(source))
	}
	for source := range p.sources(t) {
		row := p.state(source)
		row.reads--
		if row.reads == 0 {
			p.spare[p.shape(source.layer)] = append(p.spare[p.shape(source.layer)], row.place)
		}
	}
	if l.packedAt == 0 {
		return append(steps, s)
	}
	s.channels = int32(min(group, l.channels-t.channel))
	if t.y == 0 {
		u := step{kind: unpack, channels: s.channels, inChannels: s.inChannels, out: int32(p.unpacked), weights: s.weights + int32(t.channel)}
		u.in[0] = int32(l.packedAt + 2*t.channel*l.in.channels)
		steps = append(steps, u)
	}
	before := int32(t.channel) * (s.width + 2*pad)
	s.out, s.weights = s.out+before, int32(p.unpacked)
	if s.plus != absent {
		s.plus += before
	}
	return append(steps, s)
}
