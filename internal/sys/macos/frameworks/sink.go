package frameworks

import (
	"errors"
	"image"
	"sync"
	"unsafe"

	"github.com/ebitengine/purego"

	"github.com/virtualcam/virtualcam/internal/sys/macos"
)

// A cmTime is a CMTime. The zero value is the invalid time.
type cmTime struct {
	value int64
	scale int32
	flags uint32
	_     int64 // the epoch
}

// A timing is a CMSampleTimingInfo.
type timing struct{ _, presentation, _ cmTime }

var (
	cmioCopyBufferQueue             func(stream uint32, altered, context uintptr, queue *uintptr) int32
	cmioStartStream, cmioStopStream func(device, stream uint32) int32

	cvPoolCreate                     func(allocator, poolAttributes, bufferAttributes uintptr, pool *uintptr) int32
	cvPoolCreateBuffer               func(allocator, pool uintptr, buffer *uintptr) int32
	cvLock, cvUnlock                 func(buffer uintptr, flags uint64) int32
	cvPlaneAddress                   func(buffer uintptr, plane uint) *byte
	cvPlaneStride, cvPlaneHeight     func(buffer uintptr, plane uint) uint
	cvSetAttachment                  func(buffer, key, value uintptr, mode uint32)
	formatKey, widthKey, heightKey   uintptr
	surfaceKey, matrixKey, matrix601 uintptr

	cmDescribe                    func(allocator, buffer uintptr, description *uintptr) int32
	cmSampleCreate                func(allocator, buffer, description uintptr, when *timing, sample *uintptr) int32
	cmQueueCount, cmQueueCapacity func(queue uintptr) int32
	cmEnqueue                     func(queue, element uintptr) int32
	cmDequeue                     func(queue uintptr) uintptr

	clockNanoseconds func(clock int32) uint64

	loadSink = binding(map[string]symbols{
		"CoreMediaIO": {"CMIOStreamCopyBufferQueue": &cmioCopyBufferQueue, "CMIODeviceStartStream": &cmioStartStream, "CMIODeviceStopStream": &cmioStopStream},
		"CoreVideo": {
			"CVPixelBufferPoolCreate": &cvPoolCreate, "CVPixelBufferPoolCreatePixelBuffer": &cvPoolCreateBuffer,
			"CVPixelBufferLockBaseAddress": &cvLock, "CVPixelBufferUnlockBaseAddress": &cvUnlock,
			"CVPixelBufferGetBaseAddressOfPlane": &cvPlaneAddress, "CVPixelBufferGetBytesPerRowOfPlane": &cvPlaneStride,
			"CVPixelBufferGetHeightOfPlane": &cvPlaneHeight, "CVBufferSetAttachment": &cvSetAttachment,
			"kCVPixelBufferPixelFormatTypeKey": &formatKey, "kCVPixelBufferWidthKey": &widthKey, "kCVPixelBufferHeightKey": &heightKey,
			"kCVPixelBufferIOSurfacePropertiesKey": &surfaceKey,
			"kCVImageBufferYCbCrMatrixKey":         &matrixKey, "kCVImageBufferYCbCrMatrix_ITU_R_601_4": &matrix601,
		},
		"CoreMedia": {
			"CMVideoFormatDescriptionCreateForImageBuffer": &cmDescribe, "CMSampleBufferCreateReadyWithImageBuffer": &cmSampleCreate,
			"CMSimpleQueueGetCount": &cmQueueCount, "CMSimpleQueueGetCapacity": &cmQueueCapacity,
			"CMSimpleQueueEnqueue": &cmEnqueue, "CMSimpleQueueDequeue": &cmDequeue,
		},
		"libSystem.B": {"clock_gettime_nsec_np": &clockNanoseconds},
	})
)

// queueAltered is a callback that does nothing. Without one, CoreMediaIO gives no queue.
var queueAltered = sync.OnceValue(func() uintptr { return purego.NewCallback(func(uint32, uintptr, uintptr) {}) })

type sink struct {
	device, stream macos.Object
	pool, queue    uintptr
}

// OpenSink is part of macos.System.
func (Mac) OpenSink(device, stream macos.Object, size image.Point) (macos.Sink, error) {
	if err := errors.Join(loadFoundation(), loadSink()); err != nil {
		return nil, err
	}
	// Only a buffer in an IOSurface can go to another process.
	attributes := newDictionary(map[uintptr]uintptr{
		formatKey: newNumber(int(macos.Code("420v"))), widthKey: newNumber(size.X), heightKey: newNumber(size.Y), surfaceKey: newDictionary(nil),
	})
	defer cfRelease(attributes)
	s := &sink{device: device, stream: stream}
	err := check("CVPixelBufferPoolCreate", cvPoolCreate(0, 0, attributes, &s.pool))
	if err == nil {
		err = check("CMIOStreamCopyBufferQueue", cmioCopyBufferQueue(stream, queueAltered(), 0, &s.queue))
	}
	if err == nil && s.queue == 0 {
		err = errors.New("CMIOStreamCopyBufferQueue has given no queue")
	}
	if err == nil {
		err = check("CMIODeviceStartStream", cmioStartStream(device, stream))
	}
	if err != nil {
		s.release()
		return nil, err
	}
	return s, nil
}

func (s *sink) Send(fill func(luma, chroma macos.Plane)) error {
	const propagate, uptimeRaw, valid = 1, 8, 1
	if cmQueueCount(s.queue) >= cmQueueCapacity(s.queue) {
		return nil
	}
	var buffer, description, sample uintptr
	if err := check("CVPixelBufferPoolCreatePixelBuffer", cvPoolCreateBuffer(0, s.pool, &buffer)); err != nil {
		return err
	}
	defer cfRelease(buffer)
	if err := check("CVPixelBufferLockBaseAddress", cvLock(buffer, 0)); err != nil {
		return err
	}
	fill(planeOf(buffer, 0), planeOf(buffer, 1))
	cvUnlock(buffer, 0)
	cvSetAttachment(buffer, valueAt(matrixKey), valueAt(matrix601), propagate)
	if err := check("CMVideoFormatDescriptionCreateForImageBuffer", cmDescribe(0, buffer, &description)); err != nil {
		return err
	}
	defer cfRelease(description)
	// The extension passes this on as the host's time, which is CLOCK_UPTIME_RAW.
	when := &timing{presentation: cmTime{value: int64(clockNanoseconds(uptimeRaw)), scale: 1e9, flags: valid}}
	if err := check("CMSampleBufferCreateReadyWithImageBuffer", cmSampleCreate(0, buffer, description, when, &sample)); err != nil {
		return err
	}
	// The queue retains nothing. Whoever takes a sample out releases it.
	if cmEnqueue(s.queue, sample) != 0 {
		cfRelease(sample)
	}
	return nil
}

func planeOf(buffer uintptr, plane uint) macos.Plane {
	stride := cvPlaneStride(buffer, plane)
	return macos.Plane{Pix: unsafe.Slice(cvPlaneAddress(buffer, plane), stride*cvPlaneHeight(buffer, plane)), Stride: int(stride)}
}

func (s *sink) Close() {
	cmioStopStream(s.device, s.stream)
	for sample := cmDequeue(s.queue); sample != 0; sample = cmDequeue(s.queue) {
		cfRelease(sample)
	}
	s.release()
}

func (s *sink) release() {
	for _, object := range []uintptr{s.queue, s.pool} {
		if object != 0 {
			cfRelease(object)
		}
	}
}
