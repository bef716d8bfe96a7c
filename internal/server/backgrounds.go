package server

import (
	"cmp"
	"errors"
	"net/http"
	"os"
	"slices"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/media/gallery"
	"github.com/virtualcam/virtualcam/internal/server/convert"
	"github.com/virtualcam/virtualcam/internal/server/httpserver"
	"github.com/virtualcam/virtualcam/internal/sys/files"
)

// elsewhere lists the recent backgrounds that are not the gallery's own.
func (s *server) elsewhere() []api.Background {
	return slices.DeleteFunc(slices.Clone(s.refreshState().Recent), func(item api.Background) bool { return item.Origin != api.OriginElsewhere })
}

func (s *server) backgrounds(*http.Request, nothing) (api.Backgrounds, error) {
	elsewhere := s.elsewhere()
	// By name, so that choosing one does not shuffle them.
	slices.SortFunc(elsewhere, func(a, b api.Background) int { return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.ID, b.ID)) })
	return api.Backgrounds{Backgrounds: append(convert.Each(s.gallery.List(), convert.Background), elsewhere...), MaxBytes: gallery.MaxBytes}, nil
}

// background finds an item by its id, so that no request can name a file of its own choosing.
func (s *server) background(r *http.Request) (api.Background, error) {
	id := r.PathValue("id")
	if item, found := s.gallery.Find(id); found {
		return convert.Background(item), nil
	}
	for _, item := range s.elsewhere() {
		if item.ID == id {
			return item, nil
		}
	}
	return api.Background{}, httpserver.Refuse(http.StatusNotFound, "the gallery has no such background")
}

func (s *server) addBackground(r *http.Request, _ nothing) (api.Background, error) {
	var item gallery.Item
	name, code := r.URL.Query().Get("name"), http.StatusConflict
	err := gallery.ErrTooLarge
	if r.ContentLength <= gallery.MaxBytes {
		item, err = s.gallery.Add(r.Context(), name, r.Body)
	}
	switch {
	case err == nil:
		return convert.Background(item), nil
	case errors.Is(err, gallery.ErrTooLarge):
		code = http.StatusRequestEntityTooLarge
	case errors.Is(err, gallery.ErrUnplayable):
		code = http.StatusBadRequest
	}
	return api.Background{}, httpserver.Refuse(code, "“%.200s” was not added: %v", name, err)
}

func (s *server) deleteBackground(r *http.Request, _ nothing) (api.Backgrounds, error) {
	item, err := s.background(r)
	switch {
	case err != nil:
		return api.Backgrounds{}, err
	case item.Origin == api.OriginElsewhere:
		return s.forgetBackground(r, item)
	case item.Origin != api.OriginAdded:
		return api.Backgrounds{}, httpserver.Refuse(http.StatusBadRequest, "a built-in background cannot be deleted")
	}
	path := files.Locate(item.File)
	if err := s.Daemon.Uses().Check(path, item.Name); err != nil {
		return api.Backgrounds{}, libraryRefusal(err)
	}
	if err := os.Remove(path); err != nil {
		return api.Backgrounds{}, err
	}
	return s.backgrounds(r, nothing{})
}

// forgetBackground leaves the file where it is, since it is not the gallery's.
func (s *server) forgetBackground(r *http.Request, item api.Background) (api.Backgrounds, error) {
	file := files.Locate(item.File)
	if status, _ := s.Daemon.Status(); status.Settings.Background.UsesFile() && slices.Contains(status.Settings.Background.Files, file) {
		return api.Backgrounds{}, httpserver.Refuse(http.StatusConflict, "“%s” is in use; choose another background first", item.Name)
	}
	s.refreshing.Lock()
	err := s.recent.Forget(file)
	s.refreshing.Unlock()
	if err != nil {
		return api.Backgrounds{}, err
	}
	return s.backgrounds(r, nothing{})
}

func (s *server) thumbnail(w http.ResponseWriter, r *http.Request) error {
	item, err := s.background(r)
	if err != nil {
		return err
	}
	return s.sendThumbnail(w, r, files.Locate(item.File))
}

func (s *server) sendThumbnail(w http.ResponseWriter, r *http.Request, file string) error {
	jpeg, err := s.gallery.Thumbnail(r.Context(), file)
	if err != nil {
		return httpserver.Refuse(http.StatusConflict, "%v", err)
	}
	w.Header().Set("Content-Type", "image/jpeg")
	_, _ = w.Write(jpeg)
	return nil
}
