// Command mcrun runs Monte Carlo coverage experiments.
// It only calls package cli.
package main

import "mcrun/cmd/mcrun/cli"

func main() { cli.Main() }
