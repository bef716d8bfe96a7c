// Preloaded into PulseAudio, this lets module-alsa-card take any number for a card that exists.
// The card's profile set then names ALSA's null device.
#include <stdlib.h>
#include <unistd.h>

int snd_card_get_index(const char *name) { return atoi(name); }

// The null device is always ready, and would keep a core busy. This gives it 20 ms of frames at a time.
long snd_pcm_avail(void *pcm) {
	static __thread int calls;
	if (calls++ % 2) return 0;
	usleep(20000);
	return 882;
}
