// Package schemas embeds the Avro schemas of the input and output topics.
package schemas

import "embed"

// Files holds every .avsc file of this folder.
//
//go:embed *.avsc
var Files embed.FS
