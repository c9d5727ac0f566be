import { suite } from './vitest.config.js';

export default suite('test/keras', [], 900);
