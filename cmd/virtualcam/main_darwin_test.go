package main

import (
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	testscript.Main(m, map[string]func(){"virtualcam": main})
}
