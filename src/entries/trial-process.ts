// Not a public entry point: the program of the child processes that run trials.
import { serveTrials } from '../tune/executors/trial-process.js';

serveTrials();
