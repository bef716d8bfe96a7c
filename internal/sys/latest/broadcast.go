package latest

import (
	"reflect"
	"sync"
)

// A Broadcast wakes every goroutine that waits for a change. The zero value is ready for concurrent use.
type Broadcast struct {
	mu   sync.Mutex
	next chan struct{} // nil while nobody waits
}

// Changed returns a channel that the next Notify closes. To miss no change, call it before reading the state,
// or under the lock that guards the state.
func (b *Broadcast) Changed() <-chan struct{} {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.next == nil {
		b.next = make(chan struct{})
	}
	return b.next
}

// Notify never waits.
func (b *Broadcast) Notify() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.next != nil {
		close(b.next)
		b.next = nil
	}
}

// A State is a value that goroutines can read, and wait for a change of. Readers share its slices and maps, so a
// writer replaces those and never changes them in place. The zero value is ready for concurrent use.
type State[T any] struct {
	mu      sync.Mutex
	value   T
	changes Broadcast
}

// Get returns the value, and a channel that is closed once it has changed.
func (s *State[T]) Get() (T, <-chan struct{}) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.value, s.changes.Changed()
}

// Now returns the value.
func (s *State[T]) Now() T {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.value
}

// Update edits the value in one step. Readers are woken only if it is different afterwards.
func (s *State[T]) Update(edit func(*T)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	before := s.value
	edit(&s.value)
	if !reflect.DeepEqual(before, s.value) {
		s.changes.Notify()
	}
}

// Set replaces the value.
func (s *State[T]) Set(value T) { s.Update(func(old *T) { *old = value }) }
