// Package console writes text for a person at a terminal, and keeps the recent log.
package console

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"

	"golang.org/x/term"
)

// Plain spells out control characters other than newlines, so that the name of a file or a
// device cannot steer the terminal.
func Plain(text string) string {
	var plain strings.Builder
	for _, r := range text {
		if r != '\n' && unicode.IsControl(r) {
			plain.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		} else {
			plain.WriteRune(r)
		}
	}
	return plain.String()
}

// RefuseVideo returns an error if a target of video is standard output, and that is a terminal.
func RefuseVideo(target string) error {
	if target == "-" && term.IsTerminal(int(os.Stdout.Fd())) {
		return errors.New("standard output is a terminal; send the video to a file, or to a player with | ffplay -")
	}
	return nil
}

// NewLog returns a log that writes sentences, where slog's own handlers would quote them.
func NewLog(w io.Writer) *slog.Logger { return new(Journal).Log(w) }

// Log is NewLog, with the entries also kept in the journal.
func (j *Journal) Log(w io.Writer) *slog.Logger {
	return slog.New(handler{w: w, mu: new(sync.Mutex), journal: j})
}

type handler struct {
	w       io.Writer
	mu      *sync.Mutex
	attrs   []slog.Attr
	journal *Journal
}

func (h handler) Enabled(_ context.Context, level slog.Level) bool { return level >= slog.LevelInfo }

func (h handler) Handle(_ context.Context, record slog.Record) error {
	parts := []string{record.Message}
	record = record.Clone()
	record.AddAttrs(h.attrs...)
	for attr := range record.Attrs {
		parts = append(parts, attr.String())
	}
	text, level := strings.Join(parts, " "), map[slog.Level]string{slog.LevelWarn: "warning", slog.LevelError: "error"}[record.Level]
	h.journal.add(record.Time, cmp.Or(level, "info"), text)
	if level != "" {
		text = level + ": " + text
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	_, err := fmt.Fprintln(h.w, record.Time.Format(time.TimeOnly), strings.ReplaceAll(Plain(text), "\n", "\n         "))
	return err
}

func (h handler) WithAttrs(attrs []slog.Attr) slog.Handler {
	h.attrs = slices.Concat(h.attrs, attrs)
	return h
}

func (h handler) WithGroup(string) slog.Handler { return h }
