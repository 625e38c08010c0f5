import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Each folder of src, and the folders that it may import. */
const CORE = ['support', 'provider', 'codecs', 'gltf', 'model', 'types', 'engine'];
const LAYERS = {
  ...Object.fromEntries(CORE.map((name, index) => [name, CORE.slice(0, index)])),
  ksy: CORE,
  c: CORE,
  proto: CORE,
  memory: CORE,
  find: CORE,
  relations: CORE,
  patch: [...CORE, 'relations'],
  render: CORE.filter((name) => name !== 'types'),
  merge: [...CORE, 'patch'],
  deltas: CORE,
  values: [...CORE, 'patch', 'merge'],
  loader: [...CORE, 'ksy', 'c', 'proto'],
  viewer: [...CORE, 'render', 'loader', 'patch'],
};
const TOP = ['cli', 'boot-images.js', 'document.js', 'library.js', 'index.js'];

const restrict = (regex, message) => ({
  'no-restricted-imports': ['error', { patterns: [{ regex, message }] }],
});

const layerRules = Object.entries(LAYERS).map(([name, allowed]) => {
  const above = [...Object.keys(LAYERS), ...TOP].filter(
    (other) => other !== name && !allowed.includes(other),
  );
  return {
    files: [`src/${name}/**/*.ts`],
    rules: restrict(`^(\\.\\./)+(${above.join('|')})(/|$)`, 'Imports run one way: see docs/architecture.md.'),
  };
});

export default typescript.config(
  { ignores: ['dist', 'build', 'bench/data'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      'no-control-regex': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true, argsIgnorePattern: '^_' }],
    },
  },
  { files: ['bin/**', '**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  { files: ['test/system/**'], languageOptions: { globals: globals.browser } },
  {
    // A layout's types are inferred, so that nobody writes them twice.
    files: ['src/**/*.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    files: ['src/**/*.ts', 'layouts/**/*.ts'],
    ignores: ['src/cli/**'],
    rules: {
      'no-restricted-globals': ['error', { name: 'process', message: 'Only src/cli talks to the process.' }],
    },
  },
  ...layerRules,
  { files: ['src/*.ts'], rules: restrict('^\\./cli/', 'The library does not depend on the commands.') },
  {
    files: ['layouts/**'],
    rules: restrict('^(?!bintool$|node:zlib$|\\.)|/src/', 'Layouts import bintool, zlib and each other.'),
  },
);
