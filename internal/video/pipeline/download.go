package pipeline

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/google/renameio/v2"

	"github.com/virtualcam/virtualcam/internal/sys/netclient"
	"github.com/virtualcam/virtualcam/platform"
)

const (
	maxDownload = 256 << 20
	// A download ends when nothing arrives for stallLimit, or after timeLimit in all.
	stallLimit = 15 * time.Second
	timeLimit  = 5 * time.Minute
	// keepFor is how long a downloaded file may lie in the cache before a later download removes it.
	keepFor = 7 * 24 * time.Hour
)

var errTooLarge = fmt.Errorf("it is over the limit of %d MiB for a download", maxDownload>>20)

// download fetches a URL into the cache, and returns the file. Errors leave the URL out.
func download(ctx context.Context, address string) (path string, err error) {
	ctx, cancelTimeout := context.WithTimeoutCause(ctx, timeLimit, fmt.Errorf("the download took over %v", timeLimit))
	defer cancelTimeout()
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	stall := time.AfterFunc(stallLimit, func() { cancel(fmt.Errorf("the server sent nothing for %v", stallLimit)) })
	defer stall.Stop()
	defer func() {
		if urlError, ok := errors.AsType[*url.Error](err); ok {
			err = urlError.Err
		}
	}()

	u, err := netclient.ParseURL(address)
	if err != nil {
		return "", err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, u.String(), nil)
	if err != nil {
		return "", err
	}
	request.Close = true
	request.Header.Set("User-Agent", "virtualcam")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	switch {
	case response.StatusCode != http.StatusOK:
		return "", fmt.Errorf("the server answered %d %s", response.StatusCode, http.StatusText(response.StatusCode))
	case response.ContentLength > maxDownload:
		return "", errTooLarge
	case strings.HasPrefix(response.Header.Get("Content-Type"), "text/html"):
		return "", errors.New("it is a web page; use the address of the picture or video itself")
	}
	return store(fmt.Sprintf("%x", sha256.Sum256([]byte(address))), io.TeeReader(response.Body, progress{stall}))
}

// progress puts a timer off whenever something is written.
type progress struct{ stall *time.Timer }

func (p progress) Write(data []byte) (int, error) {
	p.stall.Reset(stallLimit)
	return len(data), nil
}

func store(name string, content io.Reader) (string, error) {
	folder := filepath.Join(platform.CacheDir(), "backgrounds")
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return "", err
	}
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > keepFor {
			_ = os.Remove(filepath.Join(folder, entry.Name()))
		}
	}
	path := filepath.Join(folder, name)
	file, err := renameio.NewPendingFile(path, renameio.WithTempDir(folder))
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Cleanup() }()
	if n, err := io.Copy(file, io.LimitReader(content, maxDownload+1)); err != nil {
		return "", err
	} else if n > maxDownload {
		return "", errTooLarge
	}
	return path, file.CloseAtomicallyReplace()
}
