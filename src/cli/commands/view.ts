export { default } from './hex.js';
