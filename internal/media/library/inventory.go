package library

import (
	"os"
	"slices"
	"time"
)

// inventoryLife is how long an inventory is trusted. The folder's time of change tells of most changes by hand,
// but not of one that comes in the same instant as one of ours.
const inventoryLife = 10 * time.Minute

// An inventory has the stills in memory, so that taking one more does not mean reading them all.
type inventory struct {
	stills   []inventoried // oldest first
	bytes    int64
	taken    time.Time // zero while there is none
	modified time.Time // the folder's, when it was last in step
}

type inventoried struct {
	Item
	disposable bool // it may make room for newer ones
}

func (v *inventory) find(item Item) (at int, found bool) {
	return slices.BinarySearchFunc(v.stills, item, func(s inventoried, item Item) int { return newestFirst(item, s.Item) })
}

func (v *inventory) add(item Item) {
	if at, found := v.find(item); item.Kind == Still && !v.taken.IsZero() && !found {
		v.stills, v.bytes = slices.Insert(v.stills, at, inventoried{item, disposable(item)}), v.bytes+item.Bytes
	}
}

func (v *inventory) remove(item Item) {
	at, found := v.find(item)
	if item.Kind != Still || !found {
		return
	}
	v.bytes -= v.stills[at].Bytes
	// The oldest go first, so it is the few before this one that move up.
	copy(v.stills[1:], v.stills[:at])
	v.stills = v.stills[1:]
}

func (l *Library) stillsModified() time.Time {
	if info, err := os.Stat(l.Folder(Still)); err == nil {
		return info.ModTime()
	}
	return time.Time{}
}

// takeInventory reads the folder only if something else may have changed it. It is called under the lock.
func (l *Library) takeInventory() *inventory {
	v := &l.stills
	if modified := l.stillsModified(); v.taken.IsZero() || time.Since(v.taken) > inventoryLife || !modified.Equal(v.modified) {
		*v = inventory{taken: time.Now(), modified: modified}
		for _, item := range slices.Backward(l.List(Still)) {
			v.add(item)
		}
	}
	return v
}

// keepingInventory is called under the lock before a change, and what it returns is called after it.
func (l *Library) keepingInventory() (after func()) {
	if !l.stillsModified().Equal(l.stills.modified) {
		l.stills = inventory{}
	}
	return func() { l.stills.modified = l.stillsModified() }
}

// NewestStills returns so many at most, newest first, with the number and the size of all.
func (l *Library) NewestStills(most int) (items []Item, count int, bytes int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	v := l.takeInventory()
	items = []Item{}
	for _, still := range slices.Backward(v.stills[max(len(v.stills)-most, 0):]) {
		items = append(items, still.Item)
	}
	return items, len(v.stills), v.bytes
}
