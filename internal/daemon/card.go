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
	var draw func()
	if err := d.run(func() { draw = d.putUpCard(text) }); err != nil {
		return err
	}
	draw()
	return nil
}

// putUpCard puts a blank card on air. It returns the function that draws the text, which is for another goroutine.
func (d *Daemon) putUpCard(text string) (draw func()) {
	blank := blankCard(d.status.Now().Format.Size)
	d.replaceOverride(blank)
	blank.name = cmp.Or(text, d.settings.values.Playback.CardText)
	return d.changeCardText(blank, blank.name)
}

func blankCard(size image.Point) *sourceOverride {
	o := &sourceOverride{kind: AirCard}
	o.setCardPicture(card.Card{}.Draw(size))
	return o
}

func (o *sourceOverride) setCardPicture(picture *frame.Frame) {
	o.card, o.source = picture, source.Still("card", picture, source.Finished)
}

// changeCardText returns the function that gives a card a text, or the usual text if that cannot be drawn. Of several
// such functions, only the newest has an effect.
func (d *Daemon) changeCardText(o *sourceOverride, text string) (draw func()) {
	o.textChanges++
	change, size := o.textChanges, o.card.Size()
	return func() {
		notice := ""
		picture, err := card.Message(d.lifetime, text, size)
		if err != nil {
			text = config.Defaults().Playback.CardText
			notice = fmt.Sprintf("the card says %q, because your own text cannot be drawn: %v", text, err)
			d.log.Warn(notice)
			if picture, err = card.Message(d.lifetime, text, size); err != nil {
				picture = card.Card{}.Draw(size)
			}
		}
		_ = d.do(d.lifetime, func() error { // A daemon that is quitting needs no card.
			if o.textChanges == change {
				o.name, o.notice = text, notice
				o.setCardPicture(picture)
			}
			return nil
		})
	}
}

// followCardText gives a new playback.card_text to the card that is up, or that waits behind a file.
func (d *Daemon) followCardText() {
	if !d.settings.trusted {
		return
	}
	before, text := d.air.cardText, d.settings.values.Playback.CardText
	d.air.cardText = text
	o := d.air.current
	if o.isFile() {
		o = o.next
	}
	if before != "" && before != text && o.isCard() {
		d.tasks.Go(d.changeCardText(o, text))
	}
}
