// Whether code that the reader would not run may change something. It goes by tokens, since most of the ECMAScript that
// charts log is beyond the reader's parser.

/** Longer code is not searched, since a pattern could run out of stack. */
const MAX_CODE_CHARACTERS = 65_536;
/** A string or a template: its opening quote, and its closing one if it has one. */
const QUOTED = /(['"`])(?:\\.|(?!\1)[^\\])*(\1)?/gs;
/** `n++` and `--n`, but not a row of dashes. */
const STEP = /[\p{ID_Continue}$\])]\s*(\+\+|--)|(\+\+|--)\s*[\p{ID_Start}_$(]/u;
/** `=`, `+=` and `<<=`, but not `==`, `!=`, `<=`, `>=` or `=>`. */
const ASSIGNMENT = /(?<![=!<>])=(?![=>])|<<=|>>=/;
const DELETION = /(?<![\w$.])delete\b/;
/** A name with its members, or a closing bracket, and then the bracket that makes it a call. */
const CALL = /((?<![\p{ID_Continue}$.])[\p{ID_Continue}$.]+|[\])])\s*\(/gu;

/** What may stand before a bracket and change nothing: operators, and the functions and methods that format a value. */
const HARMLESS = [
  /^(typeof|void|in|instanceof|and|or|not)$/,
  /^(In|String|Number|Boolean|Date|parseInt|parseFloat|isNaN|isFinite)$/,
  /^(Math\.\w+|JSON\.stringify|Date\.now|Array\.isArray|Object\.(keys|values|entries))$/,
  /\.to(String|Fixed|Precision|UpperCase|LowerCase|ISOString|LocaleString)$/,
  /\.(join|concat|slice|substring|trim|padStart|padEnd|indexOf|includes)$/,
];

/** The code in a template's `${…}` is kept. */
function withoutStrings(code: string): string {
  return code.replace(QUOTED, (quoted, opening, closing) => {
    if (!closing) return quoted;
    const holes = opening === '`' ? quoted.split('${').slice(1) : [];
    const inner = holes.map((hole) => (hole.includes('}') ? hole.slice(0, hole.lastIndexOf('}')) : hole));
    return ['""', ...inner.map(withoutStrings)].join(', ');
  });
}

/** True for an assignment, `++`, `--`, `delete`, and a call of anything that is not known to be harmless. */
export function mayHaveSideEffect(code: string): boolean {
  if (code.length > MAX_CODE_CHARACTERS) return true;
  const bare = withoutStrings(code);
  if ([STEP, ASSIGNMENT, DELETION].some((pattern) => pattern.test(bare))) return true;
  return [...bare.matchAll(CALL)].some(([, callee]) => !HARMLESS.some((pattern) => pattern.test(callee)));
}
