import { useFormats } from './formats.js';
import { report } from './report.js';
import { simulate } from './scenario.js';

report(() => ({ ...simulate(), formats: useFormats() }));
