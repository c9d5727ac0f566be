// Runs every script in generators/. Each writes into a git-ignored `generated` folder and skips work that is current.
import { readdirSync } from 'node:fs';

const folder = new URL('generators/', import.meta.url);
for (const name of readdirSync(folder).filter((file) => file.endsWith('.mjs'))) await import(new URL(name, folder));
