package pairing

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/virtualcam/virtualcam/internal/sys/files"
	"github.com/virtualcam/virtualcam/platform"
)

const version = 1

type file struct {
	Version     int      `json:"version"`
	Devices     []entry  `json:"devices"`
	FormerNames []string `json:"former_names,omitempty"`
}

// Folder is where the user's devices, and the certificate that they know, are kept.
func Folder() string { return filepath.Join(platform.DataDir(), "phones") }

func filePath(folder string) string { return filepath.Join(folder, "devices.json") }

func load(path string) (f file, err error) {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return file{}, nil
	} else if err == nil {
		f, err = parse(data)
	}
	if err != nil {
		return file{}, fmt.Errorf("the paired devices in %s cannot be read: %w. Fix the file or move it away, and start Virtual Cam again", path, err)
	}
	return f, nil
}

var idForm, digestForm = regexp.MustCompile(`^[a-z2-7]{8}$`), regexp.MustCompile(`^[0-9a-f]{64}$`)

func parse(data []byte) (file, error) {
	var f file
	switch err := json.Unmarshal(data, &f); {
	case f.Version > version:
		return file{}, fmt.Errorf("it has version %d, from a later Virtual Cam", f.Version)
	case err != nil:
		return file{}, err
	case f.Version != version:
		return file{}, errors.New("it has no version")
	case len(f.Devices) > maxDevices:
		return file{}, fmt.Errorf("it has over %d devices", maxDevices)
	}
	var seen []Device
	for i := range f.Devices {
		e := &f.Devices[i]
		var err error
		if e.Name, err = tidyName(e.Name); cmp.Or(err, e.check()) != nil {
			return file{}, fmt.Errorf("device %d: %s", i+1, cmp.Or(err, e.check()).Error())
		} else if !idForm.MatchString(e.ID) || !digestForm.MatchString(e.Digest) || !slices.Contains([]Role{Camera, Viewer, Stream}, e.Role) {
			return file{}, fmt.Errorf("device %d has a wrong id, key or role", i+1)
		} else if taken(seen, e.Name, "") || taken(seen, e.ID, "") {
			return file{}, fmt.Errorf("device %d has a name or an id that is taken", i+1)
		}
		seen = append(seen, e.Device)
	}
	return f, nil
}

func save(path string, entries []entry, formerNames []string) error {
	data, err := json.MarshalIndent(file{version, entries, formerNames}, "", "  ")
	if err != nil {
		return err
	}
	return files.Replace(path, append(data, '\n'), 0o600)
}
