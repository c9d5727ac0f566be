// The SIMD kernels, in AssemblyScript. They run in the memory of tfjs's wasm backend, so they may have no static data
// and allocate nothing. src/backend/kernels/simd calls them.
export { activate, activationGradient, clip, softmax } from './activations';
export { multiply, pack, setWorkspace, workspaceBytes } from './matrix';
export { adam, rmsprop, sgd } from './optimizers';
export { gruStep, gruStepGradient, lstmStep, lstmStepGradient } from './recurrent';
export { countNonzero, multiplySparse, transpose } from './sparse';
export { addRows, spread, sum } from './sums';
export { addTo, copy } from './vector';
export {
  addPatches, averagePool, depthwise, depthwiseGradient, extractPatches, maxPool, maxPoolGradient, setWindows,
} from './windows';
