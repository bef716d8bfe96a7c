package files

import "sync"

// An Index finds a thing by its id without reading its folder each time. What it returns may have gone since,
// which the caller sees when it opens the file. The zero value is ready for concurrent use.
type Index[T any] struct {
	mu    sync.Mutex
	known map[string]T
}

// Find calls readAll only for an id that it does not know.
func (x *Index[T]) Find(id string, readAll func() map[string]T) (T, bool) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if _, found := x.known[id]; !found {
		x.known = readAll()
	}
	thing, found := x.known[id]
	return thing, found
}

// Add spares the next Find the reading.
func (x *Index[T]) Add(id string, thing T) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.known != nil {
		x.known[id] = thing
	}
}

// Remove forgets an id.
func (x *Index[T]) Remove(id string) {
	x.mu.Lock()
	defer x.mu.Unlock()
	delete(x.known, id)
}
