// Package latest is for goroutines that follow a state, of which only the newest value matters.
//
// Value and Signal have one receiver. Broadcast and State have any number.
package latest

import "reflect"

// A Value is a channel with room for one value, which a newer one replaces. Make one with New.
type Value[T any] chan T

// New returns an empty Value.
func New[T any]() Value[T] { return make(Value[T], 1) }

// Put never waits. It drops a value that has not been received.
func (v Value[T]) Put(value T) { v.Replace(value, func(T) {}) }

// Replace is Put for values that own something, such as a frame. It passes the dropped value to release.
func (v Value[T]) Replace(value T, release func(T)) {
	for {
		select {
		case v <- value:
			return
		default:
		}
		if old, found := v.Take(); found {
			release(old)
		}
	}
}

// Take removes the value that has not been received, if there is one. It never waits.
func (v Value[T]) Take() (value T, found bool) {
	select {
	case value = <-v:
		return value, true
	default:
		return value, false
	}
}

// Drain passes a value that has not been received to release.
func (v Value[T]) Drain(release func(T)) {
	if old, found := v.Take(); found {
		release(old)
	}
}

// A Signal wakes one goroutine. Notifications that it has not received yet count as one. Make one with NewSignal.
type Signal chan struct{}

// NewSignal returns a Signal that has not been notified.
func NewSignal() Signal { return make(Signal, 1) }

// Notify never waits.
func (s Signal) Notify() { Value[struct{}](s).Put(struct{}{}) }

// Clear drops a notification that has not been received.
func (s Signal) Clear() { Value[struct{}](s).Take() }

// Changes returns a function that passes on the first value, and each that differs from the one before.
// It is for one goroutine.
func Changes[T any](report func(T)) func(T) {
	var last *T
	return func(value T) {
		if last == nil || !reflect.DeepEqual(*last, value) {
			last = &value
			report(value)
		}
	}
}
