import { animationLayout } from './wii/animations.js';

export default animationLayout('VIS0', 'visibility');
