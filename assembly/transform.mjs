// A step of the kernel's build, for two things that the compiler does not do as the kernel needs.

import { Node, NodeKind } from 'assemblyscript';
import binaryen from 'assemblyscript/binaryen';

/** The value of UNROLLED in scratch.ts. */
const TIMES = 4;

/** Neither Binaryen nor V8 unrolls `for (let i = 0; i < UNROLLED; i++)` in full, so this does. Its meaning is the same. */
function unroll(node) {
  if (!node) return node;
  if (node.statements) node.statements = node.statements.map(unroll);
  for (const part of ['body', 'ifTrue', 'ifFalse']) if (node[part]) node[part] = unroll(node[part]);
  if (node.kind !== NodeKind.For || node.condition?.right?.text !== 'UNROLLED') return node;
  const turn = [node.body, Node.createExpressionStatement(node.incrementor)];
  return Node.createBlockStatement([node.initializer, ...Array(TIMES).fill(turn).flat()], node.range);
}

export default class {
  afterParse({ sources }) {
    for (const source of sources) if (!source.isLibrary) unroll(source);
  }

  /**
   * The kernel gets a loop for each width or operation by inlining one function with different constants. Code folding runs
   * before Binaryen has propagated them, and would merge those loops into one that tests the constants on every turn.
   */
  afterCompile() {
    binaryen.addPassToSkip('code-folding');
  }
}
