package latest

import (
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func closed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

func TestEachValueIsReceivedOrReleasedOnce(t *testing.T) {
	const writers, each = 4, 1000
	var accounted [writers * each]atomic.Int32
	account := func(n int) { accounted[n].Add(1) }
	v := New[int]()
	var tasks sync.WaitGroup
	for w := range writers {
		tasks.Go(func() {
			for n := range each {
				v.Replace(w*each+n, account)
				if n%3 == 0 {
					v.Drain(account)
				}
			}
		})
	}
	tasks.Wait()
	v.Drain(account)
	for n := range accounted {
		if times := accounted[n].Load(); times != 1 {
			t.Fatalf("%d came out %d times", n, times)
		}
	}
}

func TestTheNewestValueWins(t *testing.T) {
	v := New[int]()
	v.Put(1)
	v.Put(2)
	if got, found := v.Take(); got != 2 || !found {
		t.Errorf("it holds %d", got)
	}
	if _, found := v.Take(); found {
		t.Error("it held a second value")
	}
}

func TestAStateWakesEveryReaderOnlyForAChange(t *testing.T) {
	var s State[[]string]
	s.Set([]string{"a"})
	_, first := s.Get()
	_, second := s.Get()
	s.Set([]string{"a"})
	if closed(first) {
		t.Error("an equal value woke a reader")
	}
	s.Set([]string{"b"})
	if got, next := s.Get(); !closed(first) || !closed(second) || closed(next) || got[0] != "b" {
		t.Errorf("after a change it holds %q", got)
	}
}

func TestADelayIsOverWhenItWakesTheLoop(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		wake, start := NewSignal(), time.Now()
		d := After(time.Minute, wake)
		if !d.Pending() || (Delay{}).Pending() {
			t.Error("only the delay that was started should be pending")
		}
		<-wake
		if d.Pending() || time.Since(start) != time.Minute {
			t.Errorf("it woke the loop after %v", time.Since(start))
		}
	})
}
