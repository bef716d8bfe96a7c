package server

import (
	"crypto/rand"
	"errors"
	"math"
	"mime"
	"net/http"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/daemon"
	"github.com/virtualcam/virtualcam/internal/media/library"
	"github.com/virtualcam/virtualcam/internal/media/playback"
	"github.com/virtualcam/virtualcam/internal/server/convert"
	"github.com/virtualcam/virtualcam/internal/server/httpserver"
	"github.com/virtualcam/virtualcam/internal/sys/files"
)

const (
	linkLife = time.Minute
	// allStills stands for the ZIP, in place of an item's id.
	allStills = "stills"
	anyFile   = "application/octet-stream"
)

func libraryRoutes() []route {
	const get, post, remove = http.MethodGet, http.MethodPost, http.MethodDelete
	type about = map[string]string
	item := about{"id": "The item's id in the library."}
	return []route{
		with(route{id: "listLibrary", method: get, path: "/library",
			parameters: about{"kind": "Only each recording, file or still.", "limit": "Only so many of the newest."},
			summary:    "The recordings, added files and stills, newest first."}, (*server).listLibrary),
		with(route{id: "addToLibrary", method: post, path: "/library", parameters: about{"name": "The file's name."},
			takes: content{media: anyFile}, summary: "Copies a video, a picture or a sound file into the library, if it plays."}, (*server).addToLibrary),
		with(route{id: "renameItem", method: http.MethodPatch, path: "/library/{id}", parameters: item,
			summary: "Renames an item that is not in use. It keeps its extension."}, (*server).renameItem),
		with(route{id: "deleteItem", method: remove, path: "/library/{id}", parameters: item, summary: "Deletes an item that is not in use."}, (*server).deleteItem),
		with(route{id: "makeLoop", method: post, path: "/library/{id}/loop", parameters: item,
			summary: "Adds a seamless loop that is made of a video. It answers when that is done, and goes on if the client leaves."}, (*server).makeLoop),
		with(route{id: "cancelLoop", method: remove, path: "/loop", summary: "Ends the making of a loop."},
			func(s *server, _ *http.Request, _ nothing) (object, error) {
				s.Daemon.CancelLoop()
				return object{}, nil
			}),
		{id: "getItemThumbnail", method: get, path: "/library/{id}/thumbnail", parameters: item, gives: content{media: "image/jpeg"},
			handle: (*server).itemThumbnail, summary: "A small picture of an item that has one."},
		{id: "exportItem", method: get, path: "/library/{id}/file", parameters: item, gives: content{media: anyFile}, summary: "An item's file.",
			handle: func(s *server, w http.ResponseWriter, r *http.Request) error {
				return s.export(w, r, r.PathValue("id"))
			}},
		{id: "exportStills", method: get, path: "/stills.zip", gives: content{media: "application/zip"}, summary: "All stills, with a table of what is known of each.",
			handle: func(s *server, w http.ResponseWriter, r *http.Request) error { return s.export(w, r, allStills) }},
		with(route{id: "deleteStills", method: remove, path: "/stills", summary: "Deletes all stills that are not in use."}, (*server).deleteStills),
		with(route{id: "makeLink", method: post, path: "/links", summary: "A link by which a browser can save an export without the token: once, within a minute."},
			(*server).makeLink),
		{id: "followLink", method: get, path: "/links/{secret}", parameters: about{"secret": "As in the link."}, audience: anyone, gives: content{media: anyFile},
			handle: (*server).followLink, summary: "The export that a link stands for."},
	}
}

func libraryRefusal(err error) error {
	code := http.StatusConflict
	switch {
	case err == nil, errors.As(err, new(*api.Error)):
		return err
	case errors.Is(err, library.ErrNotFound):
		code = http.StatusNotFound
	case errors.Is(err, library.ErrTooLarge):
		code = http.StatusRequestEntityTooLarge
	}
	return httpserver.Refuse(code, "%v", err)
}

func (s *server) listLibrary(r *http.Request, _ nothing) (api.Library, error) {
	kinds := library.Kinds
	if kind := library.Kind(r.URL.Query().Get("kind")); slices.Contains(kinds, kind) {
		kinds = []library.Kind{kind}
	} else if kind != "" {
		return api.Library{}, httpserver.Refuse(http.StatusBadRequest, "kind takes recording, file or still")
	}
	limit, err := strconv.Atoi(r.URL.Query().Get("limit"))
	switch {
	case !r.URL.Query().Has("limit"):
		limit = math.MaxInt
	case err != nil || limit < 0:
		return api.Library{}, httpserver.Refuse(http.StatusBadRequest, "limit takes a whole number")
	case slices.Equal(kinds, []library.Kind{library.Still}): // of which there may be many thousands
		items, count, bytes := s.Daemon.Library().NewestStills(limit)
		return api.Library{Items: convert.Each(items, convert.LibraryItem), Count: count, Bytes: bytes, MaxBytes: library.MaxBytes}, nil
	}
	status, _ := s.Daemon.Status()
	all := convert.Library(slices.DeleteFunc(s.Daemon.Library().List(kinds...), func(item library.Item) bool { return beingRecorded(status, item) }))
	all.Items = all.Items[:min(limit, all.Count)]
	return all, nil
}

func beingRecorded(s daemon.Status, item library.Item) bool {
	return s.Recording.State != daemon.RecordingIdle && s.Recording.File == item.File
}

func (s *server) addToLibrary(r *http.Request, _ nothing) (api.LibraryItem, error) {
	name := r.URL.Query().Get("name")
	item, err := s.Daemon.Library().Add(name, r.ContentLength, r.Body, func(path string) error {
		status, _ := s.Daemon.Status()
		player, err := playback.Open(r.Context(), path, playback.Options{Size: status.Format.Size, FPS: status.Format.FPS})
		if err != nil {
			return httpserver.Refuse(http.StatusBadRequest, "%s", strings.TrimPrefix(err.Error(), strconv.Quote(path)+" cannot be played: "))
		}
		player.Close()
		return nil
	})
	if refusal, refused := errors.AsType[*api.Error](libraryRefusal(err)); refused {
		return api.LibraryItem{}, httpserver.Refuse(refusal.Code, "“%.200s” was not added: %v", name, refusal)
	}
	return convert.LibraryItem(item), nil
}

func (s *server) item(id string) (library.Item, error) {
	item, err := s.Daemon.Library().Find(id)
	if status, _ := s.Daemon.Status(); err == nil && beingRecorded(status, item) {
		err = errors.New("it is still being recorded")
	}
	return item, libraryRefusal(err)
}

func (s *server) unusedItem(r *http.Request) (library.Item, error) {
	item, err := s.item(r.PathValue("id"))
	if err == nil {
		err = s.Daemon.Uses().Check(item.File, item.Name)
	}
	return item, err
}

func (s *server) renameItem(r *http.Request, to api.ItemName) (api.LibraryItem, error) {
	item, err := s.unusedItem(r)
	if err == nil {
		item, err = s.Daemon.Library().Rename(item, to.Name)
	}
	return convert.LibraryItem(item), libraryRefusal(err)
}

func (s *server) deleteItem(r *http.Request, _ nothing) (object, error) {
	item, err := s.unusedItem(r)
	if err == nil {
		err = s.Daemon.Library().Delete(item)
	}
	return object{}, libraryRefusal(err)
}

func (s *server) deleteStills(*http.Request, nothing) (result api.StillsDeleted, err error) {
	if status, _ := s.Daemon.Status(); !status.Trusted {
		return result, httpserver.Refuse(http.StatusConflict, "no still was deleted: the settings file has an error, so it is not known which stills are in use")
	}
	l, uses := s.Daemon.Library(), s.Daemon.Uses()
	var unused []library.Item
	for _, item := range l.List(library.Still) {
		if reason := uses.Check(item.File, item.Name); reason != nil {
			result.Kept = append(result.Kept, reason.Error())
		} else {
			unused = append(unused, item)
		}
	}
	return result, libraryRefusal(l.Delete(unused...))
}

func (s *server) makeLoop(r *http.Request, _ nothing) (api.LibraryItem, error) {
	item, err := s.item(r.PathValue("id"))
	if err == nil {
		item, err = s.Daemon.MakeLoop(r.Context(), item)
	}
	return convert.LibraryItem(item), libraryRefusal(err)
}

func (s *server) itemThumbnail(w http.ResponseWriter, r *http.Request) error {
	item, err := s.item(r.PathValue("id"))
	if err != nil {
		return err
	}
	return s.sendThumbnail(w, r, item.File)
}

// export never lets the browser show a file, which could be a page.
func (s *server) export(w http.ResponseWriter, r *http.Request, id string) error {
	attach := func(kind, name string) {
		w.Header().Set("Content-Type", kind)
		w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	}
	if id == allStills {
		attach("application/zip", "virtualcam-stills.zip")
		if s.Daemon.Library().ExportStills(w) != nil {
			panic(http.ErrAbortHandler) // so that the client does not take it for whole
		}
		return nil
	}
	item, err := s.item(id)
	if err != nil {
		return err
	}
	file, err := os.Open(item.File)
	if err != nil {
		return libraryRefusal(err)
	}
	defer file.Close()
	attach(anyFile, files.Readable(item.Name))
	http.ServeContent(w, r, "", time.Time{}, file)
	return nil
}

func (s *server) makeLink(_ *http.Request, to api.LinkTo) (api.Link, error) {
	if _, err := s.item(to.ID); err != nil && to.ID != allStills {
		return api.Link{}, err
	}
	secret := rand.Text()
	s.links.Store(secret, to.ID)
	time.AfterFunc(linkLife, func() { s.links.Delete(secret) })
	return api.Link{Path: api.Root + "/links/" + secret}, nil
}

func (s *server) followLink(w http.ResponseWriter, r *http.Request) error {
	id, found := s.links.LoadAndDelete(r.PathValue("secret"))
	if !found {
		return httpserver.Refuse(http.StatusNotFound, "this link has been used already, or has expired")
	}
	return s.export(w, r, id.(string))
}
