package deploy

import (
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	core "k8s.io/api/core/v1"
)

// cluster is what a release finds around it, and does a kubelet's part in starting its pods.
type cluster struct {
	t          *testing.T
	addresses  map[string]string
	secrets    map[string]map[string]string
	configMaps map[string]map[string]string
	claims     map[string]string // name → folder
}

// newCluster has an address for kafka:9092, where nothing listens yet, and a claim with the example files.
func newCluster(t *testing.T, r release) *cluster {
	t.Helper()
	k := &cluster{
		t: t, addresses: map[string]string{"kafka:9092": freeAddress(t)},
		secrets:    map[string]map[string]string{"lineabase-http": {"token": token + "\n"}},
		configMaps: map[string]map[string]string{},
		claims:     map[string]string{"meter-files": t.TempDir()},
	}
	must(t, os.CopyFS(k.claims["meter-files"], os.DirFS(root+"/examples")))
	for _, m := range all[*core.ConfigMap](r) {
		k.configMaps[m.Name] = m.Data
	}
	for _, claim := range r.processors(t).Spec.VolumeClaimTemplates {
		k.claims[claim.Name] = ""
	}
	return k
}

type pod struct {
	*container
	spec core.Container
}

func (k *cluster) pod(name string, spec core.PodSpec) pod {
	k.t.Helper()
	p := pod{newContainer(k.t, k.addresses), spec.Containers[0]}
	for _, mount := range p.spec.VolumeMounts {
		p.mounts[mount.MountPath] = k.volume(name, mount.Name, spec.Volumes)
	}
	variables := map[string]string{"$$": "$"}
	for _, e := range p.spec.Env {
		if e.ValueFrom != nil {
			equal(k.t, "the source of "+e.Name, e.ValueFrom.FieldRef.FieldPath, "metadata.name")
			e.Value = name
		}
		p.env, variables["$("+e.Name+")"] = append(p.env, e.Name+"="+e.Value), e.Value
	}
	for _, arg := range slices.Concat(p.spec.Command, p.spec.Args) {
		p.argv = append(p.argv, regexp.MustCompile(`\$\$|\$\(\w+\)`).ReplaceAllStringFunc(arg, func(reference string) string {
			return lookUp(k.t, variables, reference)
		}))
	}
	if p.spec.WorkingDir != "" {
		p.dir = p.spec.WorkingDir
	}
	return p
}

func lookUp[T any](t *testing.T, m map[string]T, key string) T {
	t.Helper()
	value, ok := m[key]
	if !ok {
		t.Fatalf("the pod needs %q, which does not exist", key)
	}
	return value
}

func (k *cluster) volume(pod, name string, volumes []core.Volume) (dir string) {
	k.t.Helper()
	i := slices.IndexFunc(volumes, func(v core.Volume) bool { return v.Name == name })
	if i < 0 { // a claim template's, which outlives the pod
		lookUp(k.t, k.claims, name)
		if name += "-" + pod; k.claims[name] == "" {
			k.claims[name] = k.t.TempDir()
			must(k.t, os.Mkdir(filepath.Join(k.claims[name], "lost+found"), 0o700))
		}
		return k.claims[name]
	}
	switch v := volumes[i]; {
	case v.PersistentVolumeClaim != nil:
		return lookUp(k.t, k.claims, v.PersistentVolumeClaim.ClaimName)
	case v.ConfigMap != nil:
		return k.project(lookUp(k.t, k.configMaps, v.ConfigMap.Name))
	case v.Projected != nil:
		files := map[string]string{}
		for _, source := range v.Projected.Sources {
			for _, item := range source.Secret.Items {
				files[item.Path] = lookUp(k.t, lookUp(k.t, k.secrets, source.Secret.Name), item.Key)
			}
		}
		return k.project(files)
	case v.EmptyDir == nil:
		k.t.Fatalf("cannot stand in for volume %v", v)
	}
	return k.t.TempDir()
}

// project lays files out as a kubelet does: each is a link, through ..data, into a dated folder.
func (k *cluster) project(files map[string]string) (dir string) {
	k.t.Helper()
	dir = k.t.TempDir()
	must(k.t, os.Symlink("..2026_01_01", filepath.Join(dir, "..data")))
	for name, text := range files {
		write(k.t, filepath.Join(dir, "..2026_01_01", name), text)
		must(k.t, os.Symlink(filepath.Join("..data", name), filepath.Join(dir, name)))
	}
	return dir
}

// passes sends a probe as a kubelet does: with no token.
func (p pod) passes(probe *core.Probe) bool {
	p.t.Helper()
	equal(p.t, "the probe's port", probe.HTTPGet.Port.String(), p.spec.Ports[0].Name)
	return p.status(probe.HTTPGet.Path, "") == http.StatusOK
}

func (p pod) ready() bool { return p.passes(p.spec.ReadinessProbe) }

// start runs the pod until its startup probe passes.
func (p pod) start() *process {
	p.t.Helper()
	running := start(p.t, p.command())
	running.until("started", func() bool { return p.passes(p.spec.StartupProbe) })
	return running
}
