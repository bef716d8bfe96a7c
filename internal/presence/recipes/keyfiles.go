package recipes

import (
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"github.com/virtualcam/virtualcam/internal/presence/hooks"
	"github.com/virtualcam/virtualcam/internal/sys/files"
)

// ownKeyFile matches only the names that Keep gives, so that no file of the user's is ever removed.
var ownKeyFile = regexp.MustCompile(`\{\{file:(keys/[A-Z2-7]{26}\.key)\}\}`)

// KeyFiles are the secrets' files that one change of the hooks makes or replaces. Only their owner can read them.
type KeyFiles struct {
	// Folder is that of the settings file.
	Folder      string
	made, noted []string
}

// Keep writes a secret into a new file, and returns the placeholder for it.
func (k *KeyFiles) Keep(secret string) (string, error) {
	name := "keys/" + rand.Text()[:26] + ".key"
	if err := files.Replace(filepath.Join(k.Folder, name), []byte(secret+"\n"), 0o600); err != nil {
		return "", fmt.Errorf("the key cannot be saved: %w", err)
	}
	k.made = append(k.made, name)
	return "{{file:" + name + "}}", nil
}

// Note remembers the key files of a table that is about to be changed.
func (k *KeyFiles) Note(table map[string]string) {
	for _, value := range table {
		for _, match := range ownKeyFile.FindAllStringSubmatch(value, -1) {
			k.noted = append(k.noted, match[1])
		}
	}
}

// RemoveNew is for a change that has failed.
func (k *KeyFiles) RemoveNew() { k.remove(k.made) }

// RemoveLater removes the files that are no longer in use, once the old hook has had time to switch its light off.
func (k *KeyFiles) RemoveLater(inUse func(name string) bool) {
	unused := slices.DeleteFunc(slices.Concat(k.made, k.noted), inUse)
	time.AfterFunc(hooks.QuitTime, func() { k.remove(unused) })
}

func (k *KeyFiles) remove(names []string) {
	for _, name := range names {
		_ = os.Remove(filepath.Join(k.Folder, name)) // One that stays is only a stale file that nobody else can read.
	}
}
