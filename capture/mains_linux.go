package capture

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/internal/sys/sysroot"
	"github.com/virtualcam/virtualcam/internal/sys/v4l2"
)

// sixtyHertz has the countries whose mains have 60 Hz. Japan has both frequencies, and one time zone.
var sixtyHertz = strings.Fields(`AG AI AS AW BM BR BS BZ CA CO CR CU DO EC FM GT GU GY HN HT KN KR KY LR MH MP MS MX NI PA PE PF
	PH PR PW SA SR SV SX TC TT TW UM US VE VG VI`)

// tune keeps a camera at its full rate in dim light, and keeps lamps from making its picture flicker.
func tune(device v4l2.Device) *v4l2.Adjustment {
	adjustment := v4l2.Adjust(device)
	adjustment.Set(v4l2.CIDExposurePriority, 0)
	switch country := country(); {
	case country == "" || country == "JP":
	case slices.Contains(sixtyHertz, country):
		adjustment.Set(v4l2.CIDPowerLine, v4l2.PowerLine60, v4l2.PowerLineAuto)
	default:
		adjustment.Set(v4l2.CIDPowerLine, v4l2.PowerLine50, v4l2.PowerLineAuto)
	}
	return adjustment
}

// country returns the code of the time zone's country, or "" for a zone such as UTC.
func country() string {
	zone := strings.TrimPrefix(os.Getenv("TZ"), ":")
	if zone == "" || zone == "/etc/localtime" {
		zone, _ = os.Readlink(sysroot.Path("/etc/localtime"))
	}
	if _, name, isPath := strings.Cut(zone, "zoneinfo/"); isPath {
		zone = name
	}
	countries := map[string]string{}
	table, _ := os.ReadFile(sysroot.Path("/usr/share/zoneinfo/zone.tab"))
	for line := range strings.Lines(string(table)) {
		if fields := strings.Fields(line); len(fields) > 2 && len(fields[0]) == 2 {
			countries[fields[2]] = fields[0]
		}
	}
	// An older name, such as US/Eastern, is a link to the zone's file.
	if countries[zone] == "" && zone != "" {
		folder := sysroot.Path("/usr/share/zoneinfo")
		if target, err := filepath.EvalSymlinks(filepath.Join(folder, zone)); err == nil {
			_, zone, _ = strings.Cut(target, "zoneinfo/")
		}
	}
	return countries[zone]
}
