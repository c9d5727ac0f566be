export { type CheckLayerOptions, type CheckName, checkLayer } from '../plugins/check-layer.js';
