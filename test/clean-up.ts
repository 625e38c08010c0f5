// Test files share their modules, so a helper's own `afterAll` would serve only the first of them.
const pending = [];

/** Has this done when the test file that is running ends. */
export const afterFile = (work) => void pending.push(work);

export function cleanUp() {
  for (const work of pending.splice(0).reverse()) work();
}
