# Run by Blender: `make` writes a skinned tube, and `load FILE FRAME` passes a file through. Both say what Blender sees.
import json, sys
import bpy, numpy

numpy.bool = bool  # Debian's Blender is older than its NumPy.
job, *args = sys.argv[sys.argv.index('--') + 1:]
bpy.ops.wm.read_factory_settings(use_empty=True)
scene = bpy.context.scene
scene.render.fps = 60


def make():
    bpy.ops.object.armature_add(enter_editmode=True)
    rig = bpy.context.object
    bones = rig.data.edit_bones
    bones[0].name = 'stand'
    for i in range(1, 14):
        bone = bones.new('stone' if i == 1 else f'link{i}')
        bone.head, bone.tail, bone.parent = (0, 0, 2 * i), (0, 0, 2 * i + 2), bones[i - 1]
    bpy.ops.object.mode_set(mode='OBJECT')
    bpy.ops.mesh.primitive_uv_sphere_add(segments=12, ring_count=30, location=(0, 0, 13))
    tube = bpy.context.object
    tube.scale = (2, 2, 13)
    tube.modifiers.new('skin', 'ARMATURE').object = tube.parent = rig
    groups = [tube.vertex_groups.new(name=bone.name) for bone in rig.data.bones]
    for vertex in tube.data.vertices:
        lower, share = divmod(round((vertex.co.z + 1) * 6.4, 2), 1)
        groups[int(lower)].add([vertex.index], 1 - share, 'REPLACE')
        groups[int(lower) + 1].add([vertex.index], share, 'REPLACE')
    material = bpy.data.materials.new('Skin')
    material.use_nodes = True
    nodes = material.node_tree.nodes
    texture = nodes.new('ShaderNodeTexImage')
    texture.image = bpy.data.images.new('scales', 16, 16)
    texture.image.generated_color = (0, 1, 0, 1)
    material.node_tree.links.new(texture.outputs['Color'], nodes['Principled BSDF'].inputs['Base Color'])
    tube.data.materials.append(material)


def triangles():
    state = bpy.context.evaluated_depsgraph_get()
    for each in (each for each in scene.objects if each.type == 'MESH'):
        mesh = each.evaluated_get(state).to_mesh()
        mesh.calc_loop_triangles()

        def corner(index):
            x, y, z = each.matrix_world @ mesh.vertices[index].co
            groups = each.data.vertices[index].groups
            return {'position': [x, z, -y], 'weights': {each.vertex_groups[g.group].name: g.weight for g in groups if g.weight}}

        yield from ([corner(index) for index in triangle.vertices] for triangle in mesh.loop_triangles)


if job == 'make':
    make()
else:
    bpy.ops.import_scene.gltf(filepath=args[0])
    scene.frame_set(int(args[1]))
json.dump(list(triangles()), open('seen.json', 'w'))
bpy.ops.export_scene.gltf(filepath='out.glb', export_image_format='JPEG' if job == 'make' else 'AUTO')
