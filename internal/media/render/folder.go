package render

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/capture"
	"github.com/virtualcam/virtualcam/internal/media/picture"
)

// A pair is one picture of a folder, and the name of what is made of it.
type pair struct{ in, name string }

func (r *renderer) pairs() (pairs []pair, err error) {
	entries, err := os.ReadDir(r.In)
	if err != nil {
		return nil, err
	}
	// Phones export a photo both as JPEG and as HEIC. Of such twins, the one in a common format is used.
	rare := func(entry os.DirEntry) int {
		if slices.Contains([]string{".jpg", ".jpeg", ".png", ".webp", ".gif"}, strings.ToLower(filepath.Ext(entry.Name()))) {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(entries, func(a, b os.DirEntry) int { return rare(a) - rare(b) })
	sources, others := map[string]string{}, 0
	for _, entry := range entries {
		name, extension := entry.Name(), filepath.Ext(entry.Name())
		if entry.IsDir() || strings.HasPrefix(name, ".") {
			continue
		} else if !slices.Contains(picture.Extensions, strings.ToLower(extension)) {
			others++
			continue
		}
		p := pair{filepath.Join(r.In, name), strings.TrimSuffix(name, extension) + ".png"}
		if other, taken := sources[p.name]; taken && rare(entry) > 0 {
			r.Log.Warn(fmt.Sprintf("%q is left out, since %q becomes %q", name, other, p.name))
			continue
		} else if taken {
			return nil, fmt.Errorf("%q and %q would both become %q; rename one", other, name, p.name)
		}
		if err := r.refuseToOverwrite(filepath.Join(r.Out, p.name), p.in); err != nil {
			return nil, err
		}
		sources[p.name], pairs = name, append(pairs, p)
	}
	if len(pairs) == 0 {
		return nil, fmt.Errorf("the folder %q has no %s pictures", r.In, picture.Names)
	}
	if others > 0 {
		r.Log.Warn(fmt.Sprintf("files in %q that are not named as %s, and are left out: %d", r.In, picture.Names, others))
	}
	return pairs, nil
}

// folder renders each picture on its own. One that cannot be read is reported at the end,
// and does not keep the others from being written.
func (r *renderer) folder(ctx context.Context) error {
	info, err := os.Stat(r.Out)
	_, notMedia := formatOf(r.Out)
	if err == nil && !info.IsDir() || err != nil && notMedia == nil {
		return fmt.Errorf("a folder of pictures gives a folder, and %q is not the name of one", r.Out)
	}
	// The pictures gather in a hidden folder on the same disk, until all are done.
	near := r.Out
	if err != nil {
		near = filepath.Dir(filepath.Clean(r.Out))
	}
	pairs, err := r.pairs()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(near, 0o777); err != nil {
		return err
	}
	staging, err := os.MkdirTemp(near, ".virtualcam-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(staging)

	var unread error
	var done []string
	for i, p := range pairs {
		switch err := r.picture(ctx, p.in, filepath.Join(staging, p.name)); {
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.As(err, new(unreadable)):
			unread = errors.Join(unread, err)
		case err != nil:
			return err
		default:
			done = append(done, p.name)
		}
		if r.Progress != nil {
			r.Progress(i+1, float64(i+1)/float64(len(pairs)))
		}
	}
	for _, name := range done {
		if err := errors.Join(os.MkdirAll(r.Out, 0o777), os.Rename(filepath.Join(staging, name), filepath.Join(r.Out, name))); err != nil {
			return err
		}
	}
	if unread != nil {
		return fmt.Errorf("%w\n%d of %d pictures were written", unread, len(done), len(pairs))
	}
	return nil
}

type unreadable struct{ error }

func (r *renderer) picture(ctx context.Context, from, to string) error {
	in, err := r.open(ctx, from, capture.FirstFrame, true)
	if err != nil {
		return unreadable{err}
	}
	defer in.Close()
	src, err := in.Read(ctx)
	if err != nil {
		return unreadable{err}
	}
	r.pipeline.Forget()
	f, err := r.process(src, r.options(src.Size(), in.Period()), 0)
	if err != nil {
		return err
	}
	defer f.Release()
	file, err := os.Create(to)
	if err != nil {
		return err
	}
	return errors.Join(encodePicture(file, ".png", f, r.Mask), file.Close())
}
