import Ajv from 'ajv';
import schema from '../../ts/load/schema.json';

// The two keywords tell Visual Studio Code that the file is JSON with comments.
export const validate = new Ajv({ allowUnionTypes: true, keywords: ['allowComments', 'allowTrailingCommas'] }).compile(
  schema,
);
