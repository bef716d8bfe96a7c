// What a call's page does with cameras.

async function cameras() {
  return (await navigator.mediaDevices.enumerateDevices()).filter((device) => device.kind === "videoinput");
}

let track, frames;

window.call = {
  labels: async () => (await cameras()).map((camera) => camera.label),

  async join(label) {
    const { deviceId } = (await cameras()).find((camera) => camera.label.startsWith(label));
    [track] = (await navigator.mediaDevices.getUserMedia({ video: { deviceId: { exact: deviceId } } })).getVideoTracks();
    frames = new MediaStreamTrackProcessor({ track }).readable.getReader();
    return track.label;
  },

  // The next frame's I420, in base64. It is empty if the track has ended.
  async frame() {
    const { value } = await frames.read();
    if (!value) return "";
    const bytes = new Uint8Array(value.allocationSize());
    await value.copyTo(bytes);
    value.close();
    return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  },

  leave() {
    track.stop();
    return track.readyState;
  },
};
