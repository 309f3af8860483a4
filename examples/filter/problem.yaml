# The smallest coil for a low-pass filter of a coil and a capacitor, simulated by ngspice.
#
# The overshoot fixes the damping ratio sqrt(L/C)/(2 R) at 0.6901, and the attenuation then fixes the resonance at
# 40.0 kHz. So the best coil has 43.94 uH, with a capacitor of 0.3605 uF.
name: filter
variables:
  - {name: coil, start: 100, lower: 10, upper: 1000, scale: log}     # uH
  - {name: capacitor, start: 1, lower: 0.05, upper: 10, scale: log}  # uF
define:
  load: 8                                                            # ohm
  period: 2*pi*sqrt(coil*capacitor)*1e-6                             # s
blackbox:
  copy: [benches/]
  templates: {parts/filter.inc: filter.template}
  run_in: "{dir}"
  command:
    - [ngspice, -b, sweep.cir]
    - [ngspice, -b, step.cir]
  digits: 6
  outputs: [gain, peak]
  read: by_name
  failure_text: [Error, failed]
  timeout: 60
minimize: coil
constraints:
  - {name: attenuation, formula: gain <= -40}                        # dB at 400 kHz
  - {name: overshoot, formula: peak <= 1.05}
stop: {precision: 1e-3}
