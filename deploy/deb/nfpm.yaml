# The Debian package. scripts/release.sh sets the variables, and runs nFPM in the repository's top folder.
name: lineabase
version: ${VERSION}
arch: ${ARCH}
maintainer: ${MAINTAINER}
section: science
license: Apache-2.0
description: |-
  Baselines and alerts for Colombia's electricity market
  It turns meter readings and settlements into demand-response baselines and
  significant-deviation alerts, from files or as a stream over Kafka.
depends: [passwd]
recommends: [ca-certificates]
contents:
  - {src: "${COMMANDS}/processor", dst: /usr/bin/processor, expand: true}
  - {src: "${COMMANDS}/replayer", dst: /usr/bin/replayer, expand: true}
  - {src: "${COMMANDS}/charges", dst: /usr/bin/charges, expand: true}
  - {src: "${MANUAL}", dst: /usr/share/lineabase, type: tree, expand: true}
  - {src: LICENSE, dst: /usr/share/doc/lineabase/copyright, file_info: {mode: 0644}}
  - {src: deploy/deb/lineabase.service, dst: /lib/systemd/system/lineabase.service, file_info: {mode: 0644}}
  # It may hold passwords, and systemd reads it as root.
  - {src: deploy/deb/lineabase.env, dst: /etc/lineabase/lineabase.env, type: config|noreplace, file_info: {mode: 0600}}
scripts:
  postinstall: deploy/deb/postinst
  preremove: deploy/deb/prerm
  postremove: deploy/deb/postrm
