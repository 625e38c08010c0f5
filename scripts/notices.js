import fs from 'node:fs';
import { join } from 'node:path';
import { root } from './bundle.js';

/** Collects the licences of the packages that a bundle contains. */
export function writeNotices(target, metafile) {
  const folders = new Set(
    Object.keys(metafile.inputs).flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []),
  );
  const notices = [...folders].sort().map((folder) => {
    const { name, version, license } = JSON.parse(
      fs.readFileSync(join(root, folder, 'package.json'), 'utf8'),
    );
    const file = fs.readdirSync(join(root, folder)).find((each) => /^licen[sc]e/i.test(each));
    return `${name} ${version} (${license})\n\n${file ? fs.readFileSync(join(root, folder, file), 'utf8').trim() : ''}\n`;
  });
  fs.writeFileSync(target, notices.join(`\n${'-'.repeat(72)}\n\n`));
}
