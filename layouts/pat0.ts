import { animationLayout } from './wii/animations.js';

export default animationLayout('PAT0', 'texture patterns');
