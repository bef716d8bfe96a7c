#include "formats.h"

#include <libyuv.h>
#include <spa/param/video/format-utils.h>

enum { SHORTEST = 2, LONGEST = 16384 };

// Every format here is one in which a browser can join.
#define ANY_FORMAT SPA_POD_CHOICE_ENUM_Id(7, SPA_VIDEO_FORMAT_YUY2, SPA_VIDEO_FORMAT_YUY2, SPA_VIDEO_FORMAT_I420, \
	SPA_VIDEO_FORMAT_NV12, SPA_VIDEO_FORMAT_UYVY, SPA_VIDEO_FORMAT_BGRA, SPA_VIDEO_FORMAT_RGBA)

// The values of the arguments expand to several, so this takes them in one more step.
#define ADD(...) spa_pod_builder_add_object(__VA_ARGS__)
#define ENTRY(builder, ...) ADD(builder, SPA_TYPE_OBJECT_Format, SPA_PARAM_EnumFormat, \
	SPA_FORMAT_mediaType, SPA_POD_Id(SPA_MEDIA_TYPE_video), SPA_FORMAT_mediaSubtype, SPA_POD_Id(SPA_MEDIA_SUBTYPE_raw), __VA_ARGS__)

// All apps that read one node get one format, which the first of them picks. So the entries go from the one that suits
// every app to those for an app that insists.
void build_offer(struct offer *offer, struct mode mode) {
	struct spa_pod_builder builder = SPA_POD_BUILDER_INIT(offer->room, sizeof offer->room);
	struct spa_rectangle size = SPA_RECTANGLE(mode.width, mode.height);
	struct spa_fraction rate = SPA_FRACTION(mode.fps, 1);
	// Browsers and OBS list only this one, as it has no choices. OBS takes no I420.
	offer->formats[0] = ENTRY(&builder, SPA_FORMAT_VIDEO_format, SPA_POD_Id(SPA_VIDEO_FORMAT_YUY2),
		SPA_FORMAT_VIDEO_size, SPA_POD_Rectangle(&size), SPA_FORMAT_VIDEO_framerate, SPA_POD_Fraction(&rate),
		SPA_FORMAT_VIDEO_colorRange, SPA_POD_Id(SPA_VIDEO_COLOR_RANGE_16_235),
		SPA_FORMAT_VIDEO_colorMatrix, SPA_POD_Id(SPA_VIDEO_COLOR_MATRIX_BT601),
		SPA_FORMAT_VIDEO_transferFunction, SPA_POD_Id(SPA_VIDEO_TRANSFER_BT709),
		SPA_FORMAT_VIDEO_colorPrimaries, SPA_POD_Id(SPA_VIDEO_COLOR_PRIMARIES_BT709));
	// An app that takes any size gets the full one, and not its own default. OBS's is 320×240.
	offer->formats[1] = ENTRY(&builder, SPA_FORMAT_VIDEO_format, ANY_FORMAT,
		SPA_FORMAT_VIDEO_size, SPA_POD_Rectangle(&size), SPA_FORMAT_VIDEO_framerate, SPA_POD_Fraction(&rate));
	offer->formats[2] = ENTRY(&builder, SPA_FORMAT_VIDEO_format, ANY_FORMAT,
		SPA_FORMAT_VIDEO_size, SPA_POD_CHOICE_RANGE_Rectangle(&size, &SPA_RECTANGLE(SHORTEST, SHORTEST), &size),
		SPA_FORMAT_VIDEO_framerate, SPA_POD_CHOICE_RANGE_Fraction(&rate, &SPA_FRACTION(1, 1), &rate));
}

// Rows are padded to four bytes, as GStreamer assumes where a buffer does not say.
struct layout layout_of(struct mode mode) {
	uint32_t width = mode.width, height = mode.height, half_height = (height + 1) / 2;
	struct layout l = {0};
	if (width < SHORTEST || height < SHORTEST || width > LONGEST || height > LONGEST) return l;
	switch (mode.format) {
	case SPA_VIDEO_FORMAT_I420:
	case SPA_VIDEO_FORMAT_NV12: {
		bool planar = mode.format == SPA_VIDEO_FORMAT_I420;
		l.stride = SPA_ROUND_UP_N(width, 4);
		l.chroma_stride = planar ? SPA_ROUND_UP_N((width + 1) / 2, 4) : l.stride;
		l.chroma_offset = l.stride * 2 * half_height;
		l.chroma_size = l.chroma_stride * half_height;
		l.size = l.chroma_offset + (planar ? 2 : 1) * l.chroma_size;
		return l;
	}
	case SPA_VIDEO_FORMAT_YUY2:
	case SPA_VIDEO_FORMAT_UYVY: l.stride = SPA_ROUND_UP_N(2 * width, 4); break;
	case SPA_VIDEO_FORMAT_BGRA:
	case SPA_VIDEO_FORMAT_RGBA: l.stride = 4 * width; break;
	default: break;
	}
	l.size = l.stride * height;
	return l;
}

void convert(struct mode mode, const uint8_t *y, uint8_t *out) {
	int width = mode.width, height = mode.height, half = (width + 1) / 2;
	const uint8_t *u = y + width * height, *v = u + half * ((height + 1) / 2);
	struct layout l = layout_of(mode);
	uint8_t *chroma = out + l.chroma_offset;
#define PLANES y, width, u, half, v, half, out, l.stride
	switch (mode.format) {
	case SPA_VIDEO_FORMAT_I420: I420Copy(PLANES, chroma, l.chroma_stride, chroma + l.chroma_size, l.chroma_stride, width, height); break;
	case SPA_VIDEO_FORMAT_NV12: I420ToNV12(PLANES, chroma, l.chroma_stride, width, height); break;
	case SPA_VIDEO_FORMAT_YUY2: I420ToYUY2(PLANES, width, height); break;
	case SPA_VIDEO_FORMAT_UYVY: I420ToUYVY(PLANES, width, height); break;
	// libyuv names the bytes in the other order.
	case SPA_VIDEO_FORMAT_BGRA: I420ToARGB(PLANES, width, height); break;
	case SPA_VIDEO_FORMAT_RGBA: I420ToABGR(PLANES, width, height); break;
	default: break;
	}
}
