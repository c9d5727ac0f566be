// Loaded on demand. Importing fflate itself that way would keep all of it in a page's bundle.
export { Inflate } from 'fflate';
