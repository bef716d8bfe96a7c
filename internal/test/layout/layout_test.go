// Package layout has the tests that keep the packages in the shape that docs/contributing/architecture.md describes.
package layout

import (
	"go/build"
	"os"
	"slices"
	"strings"
	"testing"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

const module = "github.com/virtualcam/virtualcam/"

// A graph has each package's imports of this project, without its tests. Paths lack the module and "internal/".
type graph map[string][]string

func readGraph(system string) graph {
	short := strings.NewReplacer(module+"internal/", "", module, "").Replace
	target := build.Default
	target.GOOS, target.CgoEnabled = system, true
	g := graph{}
	var read func(path string)
	read = func(path string) {
		if _, done := g[short(path)]; done {
			return
		}
		g[short(path)] = nil
		for _, imported := range Must(target.ImportDir(Checkout(strings.TrimPrefix(path, module)), 0)).Imports {
			if strings.HasPrefix(imported, module) {
				g[short(path)] = append(g[short(path)], short(imported))
				read(imported)
			}
		}
	}
	read(module + "cmd/virtualcam")
	if system == "linux" {
		read(module + "cmd/virtualcam-helper")
	}
	return g
}

// reach returns all that a package depends on, directly or not.
func (g graph) reach(from string) []string {
	all := slices.Clone(g[from])
	for i := 0; i < len(all); i++ {
		for _, next := range g[all[i]] {
			if !slices.Contains(all, next) {
				all = append(all, next)
			}
		}
	}
	return all
}

// among reports whether a package is in a list, in which a name that ends with a slash stands for a whole folder.
func among(path, list string) bool {
	return slices.ContainsFunc(strings.Fields(list), func(name string) bool {
		return path == name || strings.HasSuffix(name, "/") && strings.HasPrefix(path+"/", name)
	})
}

func onEachSystem(t *testing.T, test func(*testing.T, graph)) {
	for _, system := range []string{"linux", "darwin"} {
		t.Run(system, func(t *testing.T) { test(t, readGraph(system)) })
	}
}

func TestPackagesDependOnlyOnWhatTheyMay(t *testing.T) {
	onEachSystem(t, func(t *testing.T, g graph) {
		for _, rule := range []struct{ from, may, why string }{
			{"api", "platform sys/ hiding/helper", "the API's types are its own"},
			{"tray", "api platform sys/ hiding/helper", "the tray is a client of the API"},
			{"cmd/virtualcam-helper", "hiding/helper sys/", "the helper runs as root"},
		} {
			for _, path := range g.reach(rule.from) {
				if !among(path, rule.may) {
					t.Errorf("%s depends on %s, but %s", rule.from, path, rule.why)
				}
			}
		}
		for _, rule := range []struct{ from, mayNot, why string }{
			{"config", "segment/ effects capture vcam devices source source/screen source/netcam", "checks that load a model or open a device are passed in"},
			{"engine", "daemon/ server hiding presence audio/microphone", "it is only the video loop"},
			{"phone/lan", "daemon engine server", "the network must not reach the settings"},
			{"capture", "effects vcam config", "it is a library"},
			{"effects", "capture vcam config", "it is a library"},
			{"vcam", "capture effects config", "it is a library"},
		} {
			for _, path := range g.reach(rule.from) {
				if among(path, rule.mayNot) {
					t.Errorf("%s depends on %s, but %s", rule.from, path, rule.why)
				}
			}
		}
	})
}

func TestSomePackagesHaveOnlyAFewImporters(t *testing.T) {
	onEachSystem(t, func(t *testing.T, g graph) {
		for path, importers := range map[string]string{
			"api":           "cmd/virtualcam tray server/ phone/lan doctor/report",
			"daemon":        "cmd/virtualcam server",
			"engine":        "daemon server",
			"source/netcam": "source",
			"test/":         "",
		} {
			for from, imports := range g {
				if slices.ContainsFunc(imports, func(imported string) bool { return among(imported, path) }) && !among(from, importers) {
					t.Errorf("%s imports %s, which is only for %q", from, path, importers)
				}
			}
		}
	})
}

func TestTheEngineAndTheTrayStaySmall(t *testing.T) {
	onEachSystem(t, func(t *testing.T, g graph) {
		if imports := g["engine"]; len(imports) == 0 || len(imports) > 16 {
			t.Errorf("the engine imports %d packages: %q", len(imports), imports)
		}
		if all := append(g.reach("tray"), "tray"); len(all) == 1 || len(all) > 15 {
			t.Errorf("the tray takes %d packages: %q", len(all), all)
		}
	})
}

func TestEachFolderOfInternalIsInTheManual(t *testing.T) {
	folders, manual := Must(os.ReadDir(Checkout("internal"))), string(Must(os.ReadFile(Checkout("docs/contributing/architecture.md"))))
	if len(folders) > 18 {
		t.Errorf("internal has %d folders; put a new package into the folder of its subject", len(folders))
	}
	for _, folder := range folders {
		if !strings.Contains(manual, "\n| `"+folder.Name()+"` |") {
			t.Errorf("docs/contributing/architecture.md has no row for internal/%s", folder.Name())
		}
	}
}
