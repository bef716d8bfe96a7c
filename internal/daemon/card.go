package daemon

import (
	"cmp"
	"fmt"
	"image"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/source"
	"github.com/virtualcam/virtualcam/internal/video/card"
)

// ShowCard puts a card with the user's text on air, or with playback.card_text for "". The card goes up at once,
// and gets its text afterwards, since a font may have to be found for it.
func (d *Daemon) ShowCard(text string) error {
	s := d.status.Now()
	if err := mayOverride(s); err != nil {
		return err
	}
	blank := blankCard(cmp.Or(text, s.Settings.Playback.CardText), s.Format.Size)
	if err := d.post(d.lifetime, func() { d.replaceOverride(blank) }); err != nil {
		return err
	}
	d.drawCardText(blank)
	return nil
}

func cardOverride(text string, picture *frame.Frame) *sourceOverride {
	return &sourceOverride{kind: AirCard, name: text, card: picture, source: source.Still("card", picture, source.Finished)}
}

func blankCard(text string, size image.Point) *sourceOverride {
	return cardOverride(text, card.Card{}.Draw(size))
}

// drawCardText replaces a blank card by one with its text, or with the usual text if that cannot be drawn.
func (d *Daemon) drawCardText(blank *sourceOverride) {
	text, notice, size := blank.name, "", blank.card.Size()
	picture, err := card.Message(d.lifetime, text, size)
	if err != nil {
		text = config.Defaults().Playback.CardText
		notice = fmt.Sprintf("the card says %q, since its own text cannot be drawn: %v", text, err)
		d.log.Warn(notice)
		if picture, err = card.Message(d.lifetime, text, size); err != nil {
			picture = blank.card
		}
	}
	drawn := cardOverride(text, picture)
	drawn.notice, drawn.recalled = notice, blank.recalled
	_ = d.do(d.lifetime, func() error { // A daemon that is quitting needs no card.
		if current := d.air.current; current == blank {
			d.setOverride(drawn)
		} else if current != nil && current.next == blank {
			current.next = drawn
		}
		return nil
	})
}
