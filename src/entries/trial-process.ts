// Not a public entry point: the program of the child processes that run trials. Its arguments are plugin modules.
import { serveTrials } from '../tune/executors/trial-process.js';

for (const file of process.argv.slice(2)) await (await import('../cli/plugin-option.js')).loadPlugin(file);
serveTrials();
