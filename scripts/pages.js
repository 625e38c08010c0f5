// What runs in the browser: the snapshot, the editor, and the 3D view that the editor loads when it needs it.
import { build } from 'esbuild';
import { root } from './bundle.js';

export const PAGE_FILES = ['viewer.js', 'viewer.css', 'editor.js', 'scene.js'];

/** Gives the files that went in. Without `outdir`, nothing is written. */
export async function buildPages(outdir) {
  const common = {
    absWorkingDir: root,
    outdir: outdir ?? 'dist',
    write: !!outdir,
    bundle: true,
    minify: true,
    target: 'es2022',
    metafile: true,
  };
  const page = (name) => `src/viewer/page/${name}`;
  const results = await Promise.all([
    build({ ...common, entryPoints: { viewer: page('snapshot/main.ts') } }),
    build({ ...common, entryPoints: { viewer: page('style.css') } }),
    build({
      ...common,
      entryPoints: { editor: page('live/main.ts'), scene: page('live/scene.ts') },
      format: 'esm',
      external: ['./scene.js'],
    }),
  ]);
  return { inputs: Object.assign({}, ...results.map(({ metafile }) => metafile.inputs)) };
}
