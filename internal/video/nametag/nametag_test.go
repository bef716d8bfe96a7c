package nametag

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/frame"
	"github.com/virtualcam/virtualcam/internal/config"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
	"github.com/virtualcam/virtualcam/internal/video/card"
	"github.com/virtualcam/virtualcam/internal/video/ease"
)

func TestMain(m *testing.M) {
	Prepare()
	m.Run()
}

var hd = image.Pt(1280, 720)

// ring writes a logo that has a transparent margin, a blue ring and a half transparent middle.
func ring(t *testing.T) string {
	logo := image.NewNRGBA(image.Rect(0, 0, 200, 200))
	draw.Draw(logo, logo.Rect.Inset(60), image.NewUniform(color.NRGBA{0, 0, 255, 255}), image.Point{}, draw.Src)
	draw.Draw(logo, logo.Rect.Inset(80), image.NewUniform(color.NRGBA{255, 255, 255, 128}), image.Point{}, draw.Src)
	var file bytes.Buffer
	if err := png.Encode(&file, logo); err != nil {
		t.Fatal(err)
	}
	return WriteFile(t, t.TempDir()+"/logo.png", file.Bytes())
}

func TestALogoKeepsItsTransparency(t *testing.T) {
	drawing := `<svg xmlns="http://www.w3.org/2000/svg" width="20" height="20"><rect x="7" y="7" width="6" height="6" fill="white" fill-opacity=".5"/>` +
		`<rect x="7" y="7" width="6" height="6" fill="none" stroke="blue" stroke-width="2"/></svg>`
	for _, logo := range []string{ring(t), WriteFile(t, t.TempDir()+"/logo.svg", drawing)} {
		parts, err := Load(t.Context(), config.NameTag{Logo: logo})
		if err != nil && strings.Contains(err.Error(), "install") {
			Lacking(t, "librsvg")
		}
		f, tag := Flat(hd, color.RGBA{200, 0, 0, 255}), Must(parts, err).Tag(hd)
		new(Overlay).Apply(f, tag, ease.Cut)
		middle := tag.Area().Min.Add(tag.Area().Size().Div(2))
		for offset, want := range map[int]color.RGBA{0: {228, 128, 128, 255}, 24: {0, 0, 255, 255}, 40: {200, 0, 0, 255}} {
			if part := f.Crop(image.Rect(0, 0, 2, 2).Add(middle.Add(image.Pt(offset, 0)).Div(2).Mul(2))); !IsFlat(part, want) {
				t.Errorf("%s has %v at %d", logo, part.Image().At(0, 0), offset)
			}
		}
	}
}

func TestATagStaysWhereCallAppsShowIt(t *testing.T) {
	logo := Must(Load(t.Context(), config.NameTag{Logo: ring(t)})).logo
	ctx := t.Context()
	rapid.Check(t, func(t *rapid.T) {
		words := rapid.StringOfN(rapid.RuneFrom([]rune("WWMil ñЖ<&")), 0, 60, -1)
		parts := Must(Load(ctx, config.NameTag{
			Name: "A" + words.Draw(t, "name"), SecondLine: words.Draw(t, "second line"), OnCard: true,
			Style:    rapid.SampledFrom([]string{config.TagDark, config.TagLight, config.TagSolid, config.TagPlain}).Draw(t, "style"),
			Position: rapid.SampledFrom([]string{config.TagLeft, config.TagCenter, config.TagRight}).Draw(t, "position"),
		}))
		if rapid.Bool().Draw(t, "logo") {
			parts.logo, parts.photo = logo, logo
		}
		size := rapid.SampledFrom([]image.Point{{640, 360}, {320, 240}, {271, 481}, {48, 32}, {3, 1}}).Draw(t, "size")
		tag, side := parts.Tag(size), min(size.X, size.Y)
		new(Overlay).Apply(frame.New(size.X, size.Y), tag, ease.Cut)
		square := image.Rect(0, side/2, side, side*87/100).Add(size.Sub(image.Pt(side, side)).Div(2))
		if side >= 240 && !tag.Area().In(square) || side < 240 && parts.Card(card.CameraOff, size).Size() != size {
			t.Fatalf("it is at %v", tag.Area())
		}
	})
}

func TestWhatCannotBeDrawnIsNamedAndLeftOut(t *testing.T) {
	parts, err := Load(t.Context(), config.NameTag{Name: "Name", Logo: WriteFile(t, t.TempDir()+"/logo.png", "words"), Photo: NamedPipe(t), OnCard: true})
	if err == nil || !strings.Contains(err.Error(), "name_tag.logo: read") || !strings.Contains(err.Error(), "not a regular file") || parts.Tag(hd) == nil || parts.Card(card.CameraOff, hd) == nil {
		t.Error(err)
	}
	if nothing := Must(Load(t.Context(), config.NameTag{Name: "\u200b", OnCard: true})); nothing.Tag(hd) != nil || nothing.Card(card.CameraOff, hd) != nil {
		t.Error("an empty tag is drawn")
	}
}
