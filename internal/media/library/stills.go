package library

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/virtualcam/virtualcam/internal/sys/console"
	"github.com/virtualcam/virtualcam/internal/sys/files"
)

// detailsVersion is that of the format of Details. Later ones only add fields.
const detailsVersion = 1

// Details are what is known of a still. They are kept as JSON in the comment that follows the JPEG's
// first segment, so they go wherever the picture goes.
type Details struct {
	Version   int       `json:"version"`
	Time      time.Time `json:"time"`
	Camera    string    `json:"camera"` // The source, or what was on air in its place.
	Apps      []string  `json:"apps"`   // Those that were reading Virtual Cam.
	Width     int       `json:"width"`
	Height    int       `json:"height"`
	Automatic bool      `json:"automatic"` // It was taken by stills.every, and may make room for newer ones.
}

const (
	commentMarker  = "\xff\xfe"
	detailsMark    = "virtualcam "
	longestDetails = 16 << 10
)

// afterFirstSegment returns where a JPEG's second segment begins, or more than its length.
func afterFirstSegment(jpeg []byte) int {
	if len(jpeg) < 6 {
		return len(jpeg) + 1
	}
	return 4 + int(binary.BigEndian.Uint16(jpeg[4:]))
}

func withDetails(jpeg []byte, s Details) ([]byte, error) {
	s.Version, s.Apps = detailsVersion, append([]string{}, s.Apps...)
	text, err := json.Marshal(s)
	at := afterFirstSegment(jpeg)
	if err != nil || at+len(text) > longestDetails-64 || at > len(jpeg) {
		return nil, errors.New("its details cannot be written into the picture")
	}
	length := binary.BigEndian.AppendUint16(nil, uint16(2+len(detailsMark)+len(text)))
	return slices.Concat(jpeg[:at], []byte(commentMarker), length, []byte(detailsMark), text, jpeg[at:]), nil
}

// readDetails takes a file's first bytes. It returns nil for a picture that came from elsewhere.
func readDetails(start []byte) *Details {
	comment, isComment := bytes.CutPrefix(start[min(afterFirstSegment(start), len(start)):], []byte(commentMarker))
	text, isOurs := bytes.CutPrefix(comment[min(2, len(comment)):], []byte(detailsMark))
	s := Details{Apps: []string{}}
	if !isComment || !isOurs || json.NewDecoder(bytes.NewReader(text)).Decode(&s) != nil || s.Version < 1 {
		return nil
	}
	return &s
}

type known struct {
	written time.Time
	details *Details
}

func (l *Library) detailsOf(item Item) *Details {
	if k, found := l.cache.Load(item.File); found && k.(known).written.Equal(item.Time) {
		return k.(known).details
	}
	file, err := os.Open(item.File)
	if err != nil {
		return nil
	}
	defer file.Close()
	start, _ := io.ReadAll(io.LimitReader(file, longestDetails))
	details := readDetails(start)
	l.cache.Store(item.File, known{item.Time, details})
	return details
}

// Caps bound all the stills together.
type Caps struct {
	Count int
	Bytes int64
	// InUse, if set, reports whether a file must stay whatever the caps say.
	InUse func(path string) bool
}

// ErrFull means that no automatic still is left to make room.
var ErrFull = errors.New("the stills are at their limit, and none can be deleted for you, because they are snapshots, renamed or in use; delete some, or raise stills.max_count and stills.max_mb")

const stillName = "Still 2006-01-02 15.04.05"

// numberedJPEG is what follows the time in the name that a still is given.
var numberedJPEG = regexp.MustCompile(`^( \(\d+\))?\.jpg$`)

// disposable reports whether a still was taken automatically, and still has the name that it was given.
// Whoever renames one means to keep it.
func disposable(still Item) bool {
	if still.Details == nil || !still.Details.Automatic {
		return false
	}
	rest, found := strings.CutPrefix(still.Name, still.Details.Time.Format(stillName))
	return found && numberedJPEG.MatchString(rest)
}

// AddStill keeps a JPEG. Once it is safe, the oldest disposable stills go, as far as the caps ask.
func (l *Library) AddStill(jpeg []byte, s Details, caps Caps) (Item, error) {
	jpeg, err := withDetails(jpeg, s)
	if err != nil {
		return Item{}, err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	all := l.takeInventory()
	defer l.keepingInventory()()
	count, size := len(all.stills)+1, all.bytes+int64(len(jpeg))
	over := func() bool { return count > caps.Count || size > caps.Bytes }
	var spare []Item
	for i := 0; i < len(all.stills) && over(); i++ {
		if still := &all.stills[i]; still.disposable && (caps.InUse == nil || !caps.InUse(still.File)) {
			spare, count, size = append(spare, still.Item), count-1, size-still.Bytes
		}
	}
	if over() {
		return Item{}, ErrFull
	}
	path, err := files.Receive(l.Folder(Still), s.Time.Format(stillName)+".jpg", bytes.NewReader(jpeg), int64(len(jpeg)), nil)
	if err != nil {
		return Item{}, err
	}
	defer l.changed()
	item, err := l.noteNew(Still, path)
	return item, errors.Join(err, l.remove(spare))
}

// ExportStills writes a ZIP with the stills in a folder, and beside that a table of them, oldest first.
func (l *Library) ExportStills(w io.Writer) error {
	archive := zip.NewWriter(w)
	create := func(name string, modified time.Time) (io.Writer, error) {
		header := &zip.FileHeader{Name: name, Modified: modified}
		header.SetMode(0o600)
		return archive.CreateHeader(header)
	}
	rows := [][]string{{"file", "time", "camera", "app", "width", "height", "bytes", "automatic"}}
	for _, still := range slices.Backward(l.List(Still)) {
		jpeg, err := os.Open(still.File)
		if errors.Is(err, fs.ErrNotExist) {
			continue // it has just made room
		} else if err != nil {
			return err
		}
		name := "stills/" + strings.ReplaceAll(files.Readable(still.Name), `\`, "_") // which Windows would take for a folder
		entry, err := create(name, still.Time)
		if err == nil {
			_, err = io.Copy(entry, jpeg)
		}
		_ = jpeg.Close()
		if err != nil {
			return err
		}
		row := []string{console.Cell(name), still.Time.Format(time.RFC3339), "", "", "", "", fmt.Sprint(still.Bytes), "false"}
		if s := still.Details; s != nil {
			row[2], row[3], row[4], row[5], row[7] = console.Cell(s.Camera), console.Cell(strings.Join(s.Apps, ", ")), fmt.Sprint(s.Width), fmt.Sprint(s.Height), fmt.Sprint(s.Automatic)
		}
		rows = append(rows, row)
	}
	table, err := create("stills.csv", time.Now())
	if err == nil {
		err = csv.NewWriter(table).WriteAll(rows)
	}
	return errors.Join(err, archive.Close())
}
