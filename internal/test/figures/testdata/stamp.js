// Runs before the phone's page. It writes the time into each picture as the camera hands it over, and leads the
// connection through the benchmark's own line.
(port) => {
  const [bits, tick, rows] = [12, 4, 120];
  const devices = navigator.mediaDevices;
  const open = devices.getUserMedia.bind(devices);
  devices.getUserMedia = async (wanted) => {
    const stream = await open(wanted);
    if (!wanted.video) return stream;
    const [track, stamped] = [stream.getVideoTracks()[0], new window.MediaStreamTrackGenerator({ kind: "video" })];
    stamped.getSettings = () => track.getSettings();
    let bytes;
    const transform = async (frame, next) => {
      const [time, { codedWidth, codedHeight, format, timestamp }] = [Math.floor(Date.now() / tick), frame];
      bytes ??= new Uint8Array(frame.allocationSize());
      await frame.copyTo(bytes);
      frame.close();
      const width = Math.floor(codedWidth / bits);
      for (let y = 0; y < rows; y++) {
        for (let bit = 0; bit < bits; bit++) bytes.fill(time & (1 << bit) ? 235 : 16, y * codedWidth + bit * width, y * codedWidth + (bit + 1) * width);
      }
      next.enqueue(new VideoFrame(bytes, { format, codedWidth, codedHeight, timestamp }));
    };
    new window.MediaStreamTrackProcessor({ track }).readable.pipeThrough(new TransformStream({ transform })).pipeTo(stamped.writable);
    return new MediaStream([stamped]);
  };
  const accept = RTCPeerConnection.prototype.setRemoteDescription;
  RTCPeerConnection.prototype.setRemoteDescription = function ({ type, sdp }) {
    return accept.call(this, { type, sdp: sdp.replace(/127\.0\.0\.1 \d+ typ/g, `127.0.0.1 ${port} typ`) });
  };
  localStorage.started = "camera";
};
