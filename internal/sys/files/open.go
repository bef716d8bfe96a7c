package files

import (
	"errors"
	"os"
)

// OpenRegular opens a file, and also returns its first bytes. It refuses pipes and devices, on which
// opening or reading could wait for ever.
func OpenRegular(path string) (*os.File, []byte, error) {
	info, err := os.Stat(path)
	var file *os.File
	switch {
	case err != nil:
	case info.IsDir():
		err = errors.New("it is a folder")
	case !info.Mode().IsRegular():
		err = errors.New("it is not a regular file")
	case info.Size() == 0:
		err = errors.New("it is empty")
	default:
		file, err = os.Open(path)
	}
	if err != nil {
		return nil, nil, cause(err)
	}
	start := make([]byte, 1024)
	n, _ := file.ReadAt(start, 0) // an error comes up again when the file is read
	return file, start[:n], nil
}
