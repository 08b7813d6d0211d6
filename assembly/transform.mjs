// A step of the kernel's build. The kernel gets a loop for each width or operation by inlining one function with different
// constants. Binaryen's code folding runs before it has propagated them, and would merge those loops into one that tests
// the constants on every turn.

import binaryen from 'assemblyscript/binaryen';

export default class {
  afterCompile() {
    binaryen.addPassToSkip('code-folding');
  }
}
