# packaging/linux/package sets the variables.
name: virtualcam
version: ${VERSION}
version_schema: none
release: "1"
arch: ${GOARCH}
section: video
priority: optional
maintainer: The Virtual Cam authors <maintainers@virtualcam.invalid>
homepage: https://github.com/virtualcam/virtualcam
license: Apache-2.0
description: |
  virtual camera with background blur, for any call app
  Virtual Cam blurs or replaces the background of a webcam on the CPU alone,
  and offers the result as a camera. Beside it, Virtual Mic gives the voice
  without the noise. It also plays files in place of the camera, hides
  unwanted devices, and switches a busy light.
contents:
  - {src: tree/usr, dst: /usr, type: tree}
scripts:
  postinstall: after-install
  preremove: before-removal
overrides:
  deb:
    depends: ["${DEPENDS}"]
    recommends: [ffmpeg, xdg-utils, ca-certificates, libheif1, librsvg2-2, libjxl0.11 | libjxl0.10 | libjxl0.7, fonts-noto-color-emoji]
    # The module would bring a compiler. `virtualcam setup` installs it for those who need it.
    suggests: [v4l2loopback-dkms | v4l2loopback-modules, pipewire-bin, xdg-desktop-portal]
  rpm:
    depends: ["${DEPENDS}", util-linux]
    recommends: [pipewire-utils, /usr/bin/ffmpeg, xdg-utils, ca-certificates, libheif, librsvg2, libjxl, google-noto-emoji-fonts]
    suggests: [akmod-v4l2loopback]
