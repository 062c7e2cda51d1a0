// Package schemas embeds the Avro schemas of the input and output topics.
package schemas

import "embed"

// Files holds every .avsc file of this folder, and under released/N those of each
// release, which never change: the topics may still hold records written with them.
//
//go:embed *.avsc released/*/*.avsc
var Files embed.FS
