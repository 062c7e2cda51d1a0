package baseline

// vector holds up to three terms of a regression, or their weights.
type vector [3]float64

func (v vector) dot(u vector) float64 { return v[0]*u[0] + v[1]*u[1] + v[2]*u[2] }

func (v vector) cross(u vector) vector {
	return vector{v[1]*u[2] - v[2]*u[1], v[2]*u[0] - v[0]*u[2], v[0]*u[1] - v[1]*u[0]}
}

// regression is a ridge regression that takes its observations one by one. Its weights w minimise Σ k·(y −
// w·x)² + trust·|w − prior|², where k is an observation's weight and trust is above 0. It is solved for every
// day of every forecast, so for speed it is written out for three terms, with no allocation and without
// gonum's matrices.
type regression struct {
	prior vector
	trust float64
	xx    [3]vector // Σ k·x·xᵀ
	xy    vector    // Σ k·x·(y − prior·x)
}

// add multiplies the weights of the earlier observations by 1 − forget, and adds one with weight k.
func (r *regression) add(x vector, y, k, forget float64) {
	keep, miss := 1-forget, y-r.prior.dot(x)
	for i := range x {
		weighed := k * x[i]
		r.xy[i] = keep*r.xy[i] + weighed*miss
		for j := range x {
			r.xx[i][j] = keep*r.xx[i][j] + weighed*x[j]
		}
	}
}

// weights solves (xx + trust·I)·(w − prior) = xy by Cramer's rule.
func (r *regression) weights() vector {
	a, b, c := r.xx[0], r.xx[1], r.xx[2]
	a[0] += r.trust
	b[1] += r.trust
	c[2] += r.trust
	bc := b.cross(c)
	inverse := 1 / a.dot(bc)
	return vector{
		r.prior[0] + inverse*r.xy.dot(bc),
		r.prior[1] + inverse*r.xy.dot(c.cross(a)),
		r.prior[2] + inverse*r.xy.dot(a.cross(b)),
	}
}
