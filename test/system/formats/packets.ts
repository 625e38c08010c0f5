// A capture of many kinds of packet, and what tshark makes of its checksums.
import { fileURLToPath } from 'node:url';
import { PYTHON } from './tools.js';

export function capture(tools) {
  tools.sh(`${PYTHON} '${fileURLToPath(new URL('capture.py', import.meta.url))}' made.pcap`);
  return tools.read('made.pcap');
}

const SUMMED = ['ip', 'tcp', 'udp', 'udplite'].map((name) => `-o ${name}.check_checksum:TRUE`).join(' ');
export const TSHARK = `tshark -n -o eth.check_fcs:TRUE -o tcp.relative_sequence_numbers:FALSE ${SUMMED}`;

/** For each packet, a digit for each checksum: 1 if it is good, 0 if bad. */
export function verdicts(tools, file) {
  const fields = ['ip', 'tcp', 'udp', 'icmp', 'icmpv6'].map((name) => `-e ${name}.checksum.status`).join(' ');
  return tools
    .sh(`${TSHARK} -r ${file} -T fields -e eth.fcs.status ${fields}`)
    .replaceAll('\t', '')
    .split('\n');
}
