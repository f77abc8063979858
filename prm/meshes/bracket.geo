// An angle with a hole, 60 mm long. Make the mesh with: gmsh -3 bracket.geo
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 0.06, 0.01, 0.03};
Box(2) = {0, 0, 0, 0.01, 0.04, 0.03};
Cylinder(3) = {0.04, -1, 0.015, 0, 2, 0, 0.007};
BooleanUnion(4) = {Volume{1}; Delete;}{Volume{2}; Delete;};
BooleanDifference(5) = {Volume{4}; Delete;}{Volume{3}; Delete;};
Physical Surface("bolt") = Surface In BoundingBox{0.03, -1, 0.005, 0.05, 1, 0.025};
Physical Volume("steel") = {5};
MeshSize{:} = 0.005;
