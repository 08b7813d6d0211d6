/** Whether this is `npm run test:long`. */
export const IS_LONG = !!import.meta.env.STATEFLEET_LONG;

/** How many cases to generate: `quick` under `npm test`, and `long` under `npm run test:long`. */
export const countOf = (quick, long) => (IS_LONG ? long : quick);
