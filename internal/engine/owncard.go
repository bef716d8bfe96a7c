package engine

import (
	"cmp"
	"fmt"
	"image"

	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/video/card"
)

// ShowCard puts a card with the user's text on air, or with playback.card_text for "". The card goes up at once,
// and gets its text afterwards, since a font may have to be found for it.
func (e *Engine) ShowCard(text string) error {
	s, _ := e.Status()
	if err := mayAct(s); err != nil {
		return err
	}
	blank := blankCard(cmp.Or(text, s.Settings.Playback.CardText), s.Format.Size)
	if err := e.hand(e.lifetime, func() { e.replaceAct(blank) }); err != nil {
		return err
	}
	e.letterCard(blank, s.Format.Size)
	return nil
}

func blankCard(text string, size image.Point) *act {
	return &act{kind: AirCard, name: text, picture: card.Card{}.Draw(size), content: finalContent}
}

// letterCard replaces a blank card by one with its text, or with the usual text if that cannot be drawn.
func (e *Engine) letterCard(blank *act, size image.Point) {
	a := &act{kind: AirCard, name: blank.name, content: finalContent, recalled: blank.recalled}
	var err error
	if a.picture, err = card.Message(e.lifetime, a.name, size); err != nil {
		a.name = config.Defaults().Playback.CardText
		a.notice = fmt.Sprintf("the card says %q, since its own text cannot be drawn: %v", a.name, err)
		e.troubles.log.Warn(a.notice)
		if a.picture, err = card.Message(e.lifetime, a.name, size); err != nil {
			a.picture = blank.picture
		}
	}
	_ = e.do(e.lifetime, func() error {
		if e.act == blank {
			e.setAct(a)
		} else if e.act != nil && e.act.next == blank {
			e.act.next = a
		}
		return nil
	})
}
