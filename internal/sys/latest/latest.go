// Package latest is for goroutines that follow a state, of which only the newest matters.
package latest

import (
	"context"
	"reflect"
	"time"
)

// A Value has room for one state. Make one with New.
type Value[T any] chan T

// New returns an empty Value.
func New[T any]() Value[T] { return make(Value[T], 1) }

// Put never waits. It replaces a state that has not been received.
func (v Value[T]) Put(state T) {
	for {
		select {
		case v <- state:
			return
		default:
		}
		v.Take()
	}
}

// Take never waits. It removes the state that has not been received, for one that must be released, or returns the zero value.
func (v Value[T]) Take() (state T) {
	select {
	case state = <-v:
	default:
	}
	return state
}

// Pause waits between two looks, and reports false if the context ends first.
func Pause(ctx context.Context, delay time.Duration) bool {
	select {
	case <-time.After(delay):
		return true
	case <-ctx.Done():
		return false
	}
}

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
