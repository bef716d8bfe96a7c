package v4l2

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/virtualcam/virtualcam/internal/test/testrig"
)

// The module installs no header, so its struct is restated from v4l2loopback.h.
const prelude = `#include <stddef.h>
#include <sys/time.h>
#include <poll.h>
#include <linux/videodev2.h>
struct v4l2_loopback_config {
	int output_nr, unused;
	char card_label[32];
	unsigned min_width, max_width, min_height, max_height;
	int max_buffers, max_openers, debug, announce_all_caps;
};
`

func compiles(t *testing.T, source string) error {
	command := exec.CommandContext(t.Context(), "cc", "-fsyntax-only", "-x", "c", "-")
	command.Stdin = strings.NewReader(prelude + source)
	if output, err := command.CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, output)
	}
	return nil
}

func assertion(expression string, value uint64) string {
	return fmt.Sprintf("_Static_assert((%s) == %du, %q);\n", expression, value, expression)
}

func TestNumbersMatchTheKernelsHeaders(t *testing.T) {
	var source strings.Builder
	for name, value := range map[string]uint64{
		"VIDIOC_QUERYCAP": QueryCap, "VIDIOC_ENUM_FMT": EnumFmt, "VIDIOC_G_FMT": GetFmt, "VIDIOC_S_FMT": SetFmt, "VIDIOC_REQBUFS": ReqBufs,
		"VIDIOC_QUERYBUF": QueryBuf, "VIDIOC_QBUF": QBuf, "VIDIOC_DQBUF": DQBuf, "VIDIOC_STREAMON": StreamOn,
		"VIDIOC_S_PARM": SetParm, "VIDIOC_S_CTRL": SetCtrl, "VIDIOC_ENUM_FRAMESIZES": EnumFrameSizes,
		"VIDIOC_ENUM_FRAMEINTERVALS": EnumFrameIntervals, "VIDIOC_DQEVENT": DQEvent, "VIDIOC_SUBSCRIBE_EVENT": SubscribeEvent,
		"V4L2_CAP_VIDEO_CAPTURE": CapVideoCapture, "V4L2_CAP_VIDEO_OUTPUT": CapVideoOutput, "V4L2_CAP_META_CAPTURE": CapMetaCapture,
		"VIDIOC_G_CTRL": GetCtrl, "V4L2_CAP_VIDEO_CAPTURE_MPLANE": CapVideoCapturePlanes, "V4L2_CAP_VIDEO_OUTPUT_MPLANE": CapVideoOutputPlanes,
		"V4L2_CAP_IO_MC": CapMediaController, "V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE": BufTypeCapturePlanes, "VIDEO_MAX_PLANES": MaxPlanes,
		"V4L2_PIX_FMT_NV12M": uint64(NV12M), "V4L2_PIX_FMT_YUV420M": uint64(I420M), "V4L2_CID_EXPOSURE_AUTO_PRIORITY": CIDExposurePriority,
		"V4L2_CID_POWER_LINE_FREQUENCY": CIDPowerLine, "V4L2_CID_POWER_LINE_FREQUENCY_50HZ": PowerLine50,
		"V4L2_CID_POWER_LINE_FREQUENCY_60HZ": PowerLine60, "V4L2_CID_POWER_LINE_FREQUENCY_AUTO": PowerLineAuto,
		"VIDIOC_QUERYCTRL": QueryCtrl, "VIDIOC_QUERYMENU": QueryMenu, "VIDIOC_S_EXT_CTRLS": SetExtCtrls, "V4L2_CTRL_FLAG_NEXT_CTRL": NextControl,
		"V4L2_CID_CAMERA_CLASS_BASE": CIDCameraBase, "V4L2_CID_PAN_ABSOLUTE": CIDPan, "V4L2_CID_TILT_ABSOLUTE": CIDTilt, "V4L2_CID_PRIVACY": CIDPrivacy,
		"V4L2_CTRL_TYPE_INTEGER": ControlInteger, "V4L2_CTRL_TYPE_BOOLEAN": ControlBoolean, "V4L2_CTRL_TYPE_MENU": ControlMenu,
		"V4L2_CTRL_TYPE_INTEGER_MENU": ControlIntegerMenu, "V4L2_CTRL_FLAG_DISABLED": ControlDisabled, "V4L2_CTRL_FLAG_GRABBED": ControlGrabbed,
		"V4L2_CTRL_FLAG_READ_ONLY": ControlReadOnly, "V4L2_CTRL_FLAG_INACTIVE": ControlInactive, "V4L2_CTRL_FLAG_WRITE_ONLY": ControlWriteOnly,
		"V4L2_CAP_STREAMING": CapStreaming, "V4L2_CAP_DEVICE_CAPS": CapDeviceCaps,
		"V4L2_BUF_TYPE_VIDEO_CAPTURE": BufTypeCapture, "V4L2_BUF_TYPE_VIDEO_OUTPUT": BufTypeOutput,
		"V4L2_MEMORY_MMAP": MemoryMmap, "V4L2_FIELD_NONE": FieldNone, "V4L2_BUF_FLAG_ERROR": BufFlagError,
		"V4L2_FRMSIZE_TYPE_DISCRETE": RangeDiscrete, "V4L2_FRMIVAL_TYPE_DISCRETE": RangeDiscrete,
		"V4L2_FRMSIZE_TYPE_STEPWISE": RangeStepwise, "V4L2_FRMIVAL_TYPE_STEPWISE": RangeStepwise,
		"V4L2_PIX_FMT_PRIV_MAGIC": PixFormatMagic, "V4L2_COLORSPACE_REC709": ColorspaceRec709, "V4L2_COLORSPACE_JPEG": ColorspaceJPEG,
		"V4L2_COLORSPACE_SRGB": ColorspaceSRGB, "V4L2_COLORSPACE_BT2020": ColorspaceBT2020,
		"V4L2_YCBCR_ENC_601": Encoding601, "V4L2_YCBCR_ENC_709": Encoding709, "V4L2_YCBCR_ENC_BT2020": EncodingBT2020,
		"V4L2_QUANTIZATION_FULL_RANGE": QuantizeFull, "V4L2_QUANTIZATION_LIM_RANGE": QuantizeLimited,
		"V4L2_EVENT_SUB_FL_SEND_INITIAL": EventSendInitial, "POLLIN": uint64(FrameReady), "POLLPRI": uint64(EventReady),
		"V4L2_PIX_FMT_MJPEG": uint64(MJPEG), "V4L2_PIX_FMT_JPEG": uint64(JPEG), "V4L2_PIX_FMT_YUYV": uint64(YUYV),
		"V4L2_PIX_FMT_UYVY": uint64(UYVY), "V4L2_PIX_FMT_NV12": uint64(NV12), "V4L2_PIX_FMT_YUV420": uint64(I420),
		"V4L2_PIX_FMT_GREY": uint64(Grey), "(V4L2_CID_USER_BASE | 0xf000) + 2": CIDTimeout,
		"V4L2_EVENT_PRIVATE_START + 0x08E00001":     EventClientUsage,
		"_IOW('~', 1, struct v4l2_loopback_config)": LoopbackAdd, "_IOW('~', 2, __u32)": LoopbackRemove,
	} {
		source.WriteString(assertion(name, value))
	}
	if err := compiles(t, source.String()); err != nil {
		t.Error(err)
	}
	if compiles(t, assertion("VIDIOC_QBUF", DQBuf)) == nil {
		t.Error("a wrong number passes too")
	}
}

func TestStructsMatchTheKernelsHeaders(t *testing.T) {
	var source strings.Builder
	// Each line has the C struct, then the C name of each named Go field in order.
	for value, line := range map[any]string{
		Capability{}:        "v4l2_capability driver card bus_info version capabilities device_caps",
		FmtDesc{}:           "v4l2_fmtdesc index type pixelformat",
		FrameSize{}:         "v4l2_frmsizeenum index pixel_format type stepwise",
		Fract{}:             "v4l2_fract numerator denominator",
		FrameInterval{}:     "v4l2_frmivalenum index pixel_format width height type stepwise",
		PixFormat{}:         "v4l2_pix_format width height pixelformat field bytesperline sizeimage colorspace priv ycbcr_enc quantization",
		Format{}:            "v4l2_format type fmt.pix",
		StreamParm{}:        "v4l2_streamparm type parm.capture.timeperframe",
		RequestBuffers{}:    "v4l2_requestbuffers count type memory",
		Buffer{}:            "v4l2_buffer index type bytesused flags memory m.offset length",
		PlanesBuffer{}:      "v4l2_buffer index type flags memory m.planes length",
		Plane{}:             "v4l2_plane bytesused length m.mem_offset data_offset",
		PlaneFormat{}:       "v4l2_plane_pix_format sizeimage bytesperline",
		PlanesFormat{}:      "v4l2_format type" + strings.ReplaceAll(" width height pixelformat field colorspace plane_fmt num_planes ycbcr_enc quantization", " ", " fmt.pix_mp."),
		Control{}:           "v4l2_control id value",
		ControlInfo{}:       "v4l2_queryctrl id type name minimum maximum step default_value flags",
		MenuItem{}:          "v4l2_querymenu id index name",
		ExtControls{}:       "v4l2_ext_controls count controls",
		ExtControl{}:        "v4l2_ext_control id value",
		EventSubscription{}: "v4l2_event_subscription type id flags",
		Event{}:             "v4l2_event type u.data",
		LoopbackConfig{}:    "v4l2_loopback_config output_nr unused card_label announce_all_caps",
	} {
		names, kind := strings.Fields(line), reflect.TypeOf(value)
		name := "struct " + names[0]
		source.WriteString(assertion("sizeof("+name+")", uint64(kind.Size())))
		for field := range kind.Fields() {
			if field.Name != "_" {
				names = names[1:]
				source.WriteString(assertion(fmt.Sprintf("offsetof(%s, %s)", name, names[0]), uint64(field.Offset)))
				source.WriteString(assertion(fmt.Sprintf("sizeof(((%s *)0)->%s)", name, names[0]), uint64(field.Type.Size())))
			}
		}
	}
	source.WriteString(assertion("offsetof(struct v4l2_streamparm, parm.output.timeperframe)", 12))
	source.WriteString(assertion("offsetof(struct v4l2_frmsize_stepwise, min_height)", 12))
	if err := compiles(t, source.String()); err != nil {
		t.Error(err)
	}
}

// A named pipe and a plain file stand in for a device here, under the real system calls.
func TestRealDeviceCalls(t *testing.T) {
	device, err := Open(testrig.NamedPipe(t))
	if err != nil {
		t.Fatal(err)
	}
	defer device.Close()
	expect := func(got, want error) {
		t.Helper()
		if !errors.Is(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
	expect(device.Ioctl(QueryCap, new(Capability)), syscall.ENOTTY)
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	expect(device.Wait(ctx, FrameReady, 0), context.DeadlineExceeded)
	expect(device.Wait(t.Context(), FrameReady, time.Millisecond), os.ErrDeadlineExceeded)
	expect(device.Write([]byte("frame")), nil)
	expect(device.Wait(t.Context(), FrameReady, 0), nil)
	const fionread = 0x541b
	var waiting int32
	expect(device.Ioctl(fionread, &waiting), nil)
	if waiting != 5 {
		t.Errorf("the kernel wrote %d through the pointer", waiting)
	}

	plain := filepath.Join(t.TempDir(), "plain")
	expect(os.WriteFile(plain, []byte("pixels"), 0o600), nil)
	mapped, err := Open(plain)
	expect(err, nil)
	if memory, err := mapped.Map(0, 6); string(memory) != "pixels" {
		t.Errorf("mapped %q, %v", memory, err)
	}
	expect(mapped.Close(), nil)
	if maps, _ := os.ReadFile("/proc/self/maps"); strings.Contains(string(maps), plain) {
		t.Error("Close left the buffers mapped, which keeps a camera on")
	}
}
