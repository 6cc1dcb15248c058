// Command mcrun runs Monte Carlo coverage experiments.
package main

import "mcrun/cmd/mcrun/cli"

func main() { cli.Main() }
