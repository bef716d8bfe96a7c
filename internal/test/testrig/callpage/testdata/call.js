// What a call's page does with cameras. The test sends it scripts, and gets their results.

const video = document.createElement("video");
video.muted = true;
document.body.append(video);

/** @type {MediaStreamTrack | undefined} */
let track;

async function cameras() {
  return (await navigator.mediaDevices.enumerateDevices()).filter((device) => device.kind === "videoinput");
}

/** @type {Record<string, (argument: any) => unknown>} */
const call = {
  labels: async () => (await cameras()).map((camera) => camera.label),

  /** @param {{label: string, width: number, height: number}} wish */
  async join({ label, width, height }) {
    // A page is told the cameras' names only once it has been allowed one. This asks, and then fails without starting any.
    await navigator.mediaDevices.getUserMedia({ video: { width: { min: 100000 } } }).catch(() => {});
    const camera = (await cameras()).find((device) => device.label.startsWith(label));
    if (!camera) throw new Error(`${label} is not among ${JSON.stringify(await cameras())}`);
    const stream = await navigator.mediaDevices.getUserMedia({ video: { deviceId: { exact: camera.deviceId }, width, height } });
    [track] = stream.getVideoTracks();
    video.srcObject = stream;
    await video.play();
    return track.label;
  },

  // The next frame as a PNG, or "" if none comes within a second.
  async frame() {
    const arrived = await new Promise((resolve) => {
      video.requestVideoFrameCallback(() => resolve(true));
      setTimeout(() => resolve(false), 1000);
    });
    if (!arrived) return "";
    const canvas = Object.assign(document.createElement("canvas"), { width: video.videoWidth, height: video.videoHeight });
    canvas.getContext("2d")?.drawImage(video, 0, 0);
    return canvas.toDataURL().split(",")[1];
  },

  ended: () => track?.readyState === "ended",
  leave: () => track?.stop(),
};

for (let answer = {}; ; ) {
  const { name, argument } = await (await fetch("/next", { method: "POST", body: JSON.stringify(answer) })).json();
  try {
    answer = { result: (await call[name](argument)) ?? null };
  } catch (error) {
    answer = { error: String(error) };
  }
}
