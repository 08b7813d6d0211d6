import { basename } from 'node:path';
import ts from 'typescript';

const OPTIONS = {
  strict: true,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.NodeNext,
  lib: ['lib.es2023.d.ts', 'lib.dom.d.ts'],
  types: [],
  skipDefaultLibCheck: true,
};

const MARKER = /\/\/ error: (.*)/;

export function compile(files, options = {}) {
  return ts.createProgram(files, { ...OPTIONS, ...options });
}

/** Where the compiler disagrees with a file. A line must have an error if, and only if, it ends in `// error: text`. */
export function surprises(program, path) {
  const file = program.getSourceFile(path);
  const expected = file.text.split('\n').map((line) => MARKER.exec(line)?.[1].trim());
  const diagnostics = [
    ...program.getSyntacticDiagnostics(file),
    ...program.getSemanticDiagnostics(file),
    ...(program.getCompilerOptions().declaration ? program.getDeclarationDiagnostics(file) : []),
  ];
  const errors = diagnostics.map(({ start, messageText }) => ({
    line: file.getLineAndCharacterOfPosition(start).line,
    message: ts.flattenDiagnosticMessageText(messageText, '\n'),
  }));
  const unwanted = errors.filter(({ line, message }) => !expected[line] || !message.includes(expected[line]));
  const missing = expected.flatMap((text, line) =>
    text && !errors.some((error) => error.line === line) ? [{ line, message: `no error, expected ${text}` }] : [],
  );
  return [...unwanted, ...missing].map(({ line, message }) => `${basename(path)}:${line + 1}: ${message}`);
}
