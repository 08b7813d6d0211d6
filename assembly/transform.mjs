// A step of the kernel's build, for what the compiler does not do as the kernel needs.

import { Node, NodeKind } from 'assemblyscript';
import binaryen from 'assemblyscript/binaryen';

/** The value of UNROLLED in scratch.ts. */
const TIMES = 4;
const MARKED = 'for (let i = 0; i < UNROLLED; i++';
/** In expressions: enough for `loadUnsigned`. To inline a larger function, call it with `inline.always`. */
const MAX_INLINED_SIZE = 30;

/** Neither Binaryen nor V8 unrolls a marked loop in full, so this does. It may have no `break` or `continue`. */
function unroll(node) {
  if (!node) return node;
  if (node.statements) node.statements = node.statements.map(unroll);
  for (const part of ['body', 'ifTrue', 'ifFalse']) if (node[part]) node[part] = unroll(node[part]);
  if (node.kind !== NodeKind.For || !node.range.toString().startsWith(MARKED)) return node;
  const turn = [node.body, Node.createExpressionStatement(node.incrementor)];
  return Node.createBlockStatement([node.initializer, ...Array(TIMES).fill(turn).flat()], node.range);
}

export default class {
  afterParse({ sources }) {
    for (const source of sources) if (!source.isLibrary) unroll(source);
  }

  afterCompile(module) {
    // The kernel gets a loop for each width or operation by inlining one function with different constants. Code folding runs
    // before Binaryen has propagated them, and would merge those loops into one that tests the constants on every turn.
    binaryen.addPassToSkip('code-folding');
    // The build is for size, which would leave even `word` and `vector` as calls, and the kernel four times as slow.
    binaryen.setAlwaysInlineMaxSize(MAX_INLINED_SIZE);
    module.runPasses(['precompute', 'simplify-globals-optimizing', 'inlining-optimizing']);
  }
}
