package original

import (
	"encoding/base64"
	"strings"
	"sync"
	"testing"
)

// The race detector judges this. The module is a header and an unknown section, so each load ends quickly.
func TestSeveralLibrariesCanBeLoadedAtOnce(t *testing.T) {
	script := []byte(`"` + base64.StdEncoding.EncodeToString([]byte("\x00asm\x01\x00\x00\x00\xff")) + `"`)
	var loads sync.WaitGroup
	for range 8 {
		loads.Go(func() {
			if _, err := Load(t.Context(), script); err == nil || !strings.HasPrefix(err.Error(), "start the WebAssembly") {
				t.Errorf("the faulty module gives the error %v", err)
			}
		})
	}
	loads.Wait()
}
