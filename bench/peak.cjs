// Preloaded to report a run's peak memory in KiB.
const fs = require('node:fs');

// On Linux, maxRSS starts at what the parent held when it forked.
const peak = () =>
  process.platform === 'linux'
    ? /VmHWM:\s*(\d+)/.exec(fs.readFileSync('/proc/self/status', 'utf8'))[1]
    : process.resourceUsage().maxRSS;
process.on('exit', () => fs.writeSync(3, String(peak())));
