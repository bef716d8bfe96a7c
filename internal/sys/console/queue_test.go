package console

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"time"
)

func TestAQueueNeverWaitsAndSaysWhatItLeftOut(t *testing.T) {
	reader, writer := io.Pipe()
	q := NewQueue(writer)
	const total = 3 * queueLength
	for i := range total {
		fmt.Fprintln(q, i)
	}
	q.Flush(time.Millisecond)
	go func() {
		q.Flush(time.Minute)
		writer.Close()
	}()
	text, _ := io.ReadAll(reader)
	lines := strings.Split(strings.TrimSpace(string(text)), "\n")
	if want := fmt.Sprint(total-len(lines)+1, " messages were left out"); lines[0] != "0" || !strings.HasPrefix(lines[len(lines)-1], want) {
		t.Errorf("%d lines, from %q to %q", len(lines), lines[0], lines[len(lines)-1])
	}
}
