// Package deploy tests the Helm chart, the Dockerfile and the compose file with no
// cluster and no container engine. It is a module of its own, so that the Kubernetes
// types are not among the product's dependencies.
//
// Go's test cache does not see the files that helm and the compiler read: use -count=1.
package deploy
