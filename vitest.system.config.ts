import { suite } from './vitest.config.js';

export default suite('test/system', [], 900);
