package frameworks

import (
	"cmp"
	"context"
	"errors"
	"image"
	"io/fs"
	"slices"
	"sync"

	"github.com/ebitengine/purego"

	"github.com/virtualcam/virtualcam/internal/sys/latest"
	"github.com/virtualcam/virtualcam/internal/sys/macos"
)

var (
	mediaTypeVideo, matrix709 uintptr

	cmDimensions      func(description uintptr) uint64 // two numbers of 32 bits, the width first
	cmImageBuffer     func(sample uintptr) uintptr
	cvWidth, cvHeight func(buffer uintptr) uint
	cvCopyAttachment  func(buffer, key uintptr, mode *uint32) uintptr
	cfEqual           func(a, b uintptr) bool
	dispatchSync      func(queue, context, work uintptr)
	dispatchRelease   func(queue uintptr)

	loadCaptureSymbols = binding(map[string]symbols{
		"CoreMedia": {"CMVideoFormatDescriptionGetDimensions": &cmDimensions, "CMSampleBufferGetImageBuffer": &cmImageBuffer},
		"CoreVideo": {
			"CVPixelBufferGetWidth": &cvWidth, "CVPixelBufferGetHeight": &cvHeight,
			"CVBufferCopyAttachment": &cvCopyAttachment, "kCVImageBufferYCbCrMatrix_ITU_R_709_2": &matrix709,
		},
		"CoreFoundation": {"CFEqual": &cfEqual},
		"libSystem.B":    {"dispatch_sync_f": &dispatchSync, "dispatch_release": &dispatchRelease},
	})
)

func loadCapture() error {
	return errors.Join(loadFoundation(), loadObjC(), loadSink(), loadCaptureSymbols())
}

// Access is part of macos.System.
func (Mac) Access() macos.Access {
	if loadObjC() != nil {
		return macos.Unasked
	}
	return macos.Access(class("AVCaptureDevice").send("authorizationStatusForMediaType:", id(valueAt(mediaTypeVideo))))
}

// findCamera returns 0 if there is none. It needs a pool.
func findCamera(uid string) id {
	text := cfStringCreate(0, uid, utf8)
	if text == 0 {
		return 0
	}
	defer cfRelease(text)
	return class("AVCaptureDevice").send("deviceWithUniqueID:", id(text))
}

func describeFormat(format id) macos.Format {
	size := cmDimensions(uintptr(format.send("formatDescription")))
	described := macos.Format{Size: image.Pt(int(int32(size)), int(int32(size>>32)))}
	for _, rates := range format.send("videoSupportedFrameRateRanges").each() {
		described.Rate = max(described.Rate, rates.number("maxFrameRate"))
	}
	return described
}

// Formats is part of macos.System.
func (Mac) Formats(uid string) (formats []macos.Format) {
	if loadCapture() != nil {
		return nil
	}
	defer pool()()
	for _, format := range findCamera(uid).send("formats").each() {
		formats = append(formats, describeFormat(format))
	}
	return formats
}

type capture struct {
	session, output, delegate id
	queue                     uintptr
	newest                    latest.Value[uintptr] // a pixel buffer, retained
}

// captures has each capture that is on, by its delegate.
var captures sync.Map

// delegateClass is made once, since neither a class nor a callback can be freed.
var delegateClass = sync.OnceValue(func() id {
	made := objcAllocateClass(objcGetClass("NSObject"), "VirtualCamCaptureDelegate", 0)
	classAddMethod(made, selRegisterName("captureOutput:didOutputSampleBuffer:fromConnection:"), purego.NewCallback(
		func(delegate, _, _, sample, _ uintptr) {
			if c, on := captures.Load(id(delegate)); on && cmImageBuffer(sample) != 0 {
				c.(*capture).newest.Replace(cfRetain(cmImageBuffer(sample)), cfRelease)
			}
		}), "v@:@^v@")
	objcRegisterClass(made)
	return id(made)
})

var doNothing = sync.OnceValue(func() uintptr { return purego.NewCallback(func(uintptr) {}) })

// Capture is part of macos.System.
func (Mac) Capture(uid string, wanted macos.Format) (macos.Capture, error) {
	if err := loadCapture(); err != nil {
		return nil, err
	}
	defer pool()()
	device := findCamera(uid)
	formats := device.send("formats").each()
	i := slices.IndexFunc(formats, func(format id) bool { return describeFormat(format) == wanted })
	if i < 0 {
		return nil, fs.ErrNotExist
	}
	c := &capture{
		session: class("AVCaptureSession").send("new"), output: class("AVCaptureVideoDataOutput").send("new"), delegate: delegateClass().send("new"),
		queue: dispatchQueue("camera", 0), newest: latest.New[uintptr](),
	}
	captures.Store(c.delegate, c)
	if err := c.start(device, formats[i], wanted.Size); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

func (c *capture) start(device, format id, size image.Point) error {
	input, err := class("AVCaptureDeviceInput").try("deviceInputWithDevice:error:", device)
	if input == 0 || !c.session.send("canAddInput:", input).yes() || !c.session.send("canAddOutput:", c.output).yes() {
		return cmp.Or(err, errors.New("AVFoundation refuses the camera"))
	}
	c.session.send("addInput:", input)
	c.session.send("addOutput:", c.output)
	// AVFoundation converts any camera's format to NV12. Without a size, it would scale to that of the session's preset.
	settings := newDictionary(map[uintptr]uintptr{formatKey: newNumber(int(macos.Code("420v"))), widthKey: newNumber(size.X), heightKey: newNumber(size.Y)})
	defer cfRelease(settings)
	c.output.send("setVideoSettings:", id(settings))
	c.output.send("setAlwaysDiscardsLateVideoFrames:", 1)
	c.output.send("setSampleBufferDelegate:queue:", c.delegate, id(c.queue))

	// Unless the lock is held while the session starts, its preset takes the format's place.
	if locked, err := device.try("lockForConfiguration:"); !locked.yes() {
		return cmp.Or(err, errors.New("the camera's format cannot be set"))
	}
	defer device.send("unlockForConfiguration")
	device.send("setActiveFormat:", format)
	c.session.send("startRunning")
	return nil
}

func (c *capture) Read(ctx context.Context, use func(macos.Picture)) error {
	const readOnly = 1
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case buffer := <-c.newest:
			locked := cvLock(buffer, readOnly) == 0
			if locked {
				use(macos.Picture{Size: image.Pt(int(cvWidth(buffer)), int(cvHeight(buffer))), Luma: planeOf(buffer, 0), Chroma: planeOf(buffer, 1), BT709: isBT709(buffer)})
				cvUnlock(buffer, readOnly)
			}
			cfRelease(buffer)
			if locked {
				return nil
			}
		}
	}
}

func isBT709(buffer uintptr) bool {
	matrix := cvCopyAttachment(buffer, valueAt(matrixKey), nil)
	if matrix == 0 {
		return false
	}
	defer cfRelease(matrix)
	return cfEqual(matrix, valueAt(matrix709))
}

func (c *capture) Close() {
	defer pool()()
	c.session.send("stopRunning")
	c.output.send("setSampleBufferDelegate:queue:", 0, 0)
	dispatchSync(c.queue, 0, doNothing()) // A picture may still be on its way to the delegate.
	captures.Delete(c.delegate)
	c.newest.Drain(cfRelease)
	for _, object := range []id{c.session, c.output, c.delegate} {
		object.send("release")
	}
	dispatchRelease(c.queue)
}
