package card

import (
	"image"
	"strings"
	"testing"

	"github.com/virtualcam/virtualcam/frame"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestAnyTextFitsOnItsCardOrIsRefused(t *testing.T) {
	draw := func(text string) *frame.Frame { return Must(Message(t.Context(), text, image.Pt(640, 360))) }
	for _, text := range []string{
		"Back at 3", "Сейчас вернусь", "מיד חוזרת", strings.Repeat("سأعود حالاً ", 15), "अभी आता हूँ", strings.Repeat("เดี๋ยวมา", 20), "☕🍕",
		strings.Repeat("W", LongestMessage), strings.Repeat("a\n", 20), strings.Repeat("long words ", 18),
	} {
		f := draw(text)
		for _, margin := range []image.Rectangle{image.Rect(0, 0, 8, 100), image.Rect(92, 0, 100, 100), image.Rect(0, 0, 100, 10), image.Rect(0, 90, 100, 100)} {
			if !IsFlat(Part(f, margin), paper) || IsFlat(f, paper) {
				t.Errorf("%q is missing, or runs into %v", text, margin)
			}
		}
	}
	if Largest(draw("Cafe\u0301\U0010FFFD\x1b"), draw("Café")) > 0 {
		t.Error("an accent is apart, or a symbol left a box")
	}
	for text, says := range map[string]string{"\u200b": "nothing that can be seen", "\U0010FFFD": "no installed font", strings.Repeat("a", 201): "limit"} {
		if _, err := Message(t.Context(), text, image.Pt(64, 36)); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%s: %v", text, err)
		}
	}
}
