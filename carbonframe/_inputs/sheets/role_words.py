"""The words that say what a column of a tree list is. A phrase has underscores between its words."""

# What a row belongs to, from the largest unit down. A header may name several: the smallest is meant.
LEVELS = {
    "stand": "stand stratum strata strate estrato peuplement rodal bestand talhao compartment strato",
    "site": "site sites sitio localidad localidade locality location lugar local standort lokasi situs farm"
    " finca fazenda forest bosque foret floresta block bloc bloque bloco blok cluster conglomerado"
    " conglomerate village watershed reserve fragment fragmento frag property zone zona transect"
    " tran park transecto transek stasiun station estacion line particella compresa"
    " abteilung 地点 林分",
    "plot": "plot plots parcela parcelas parc parcelle parcel placette probeflache stichprobe probekreis psp"
    " plt petak pcm ads area_di_saggio area_saggio proefvlak koeala provyta powierzchnia"
    " aufnahmeflache stichprobenpunkt releve otc upm ua sample_point"
    " sampling_point sampling_unit sample_unit unidad_de_muestreo unidade_amostral unidad_muestral"
    " proovitukk parauglaukums proveflate zkusna_plocha ornek_alan 표준지 조사구"
    " plac macroplot o_tieu_chuan แปลง قطعه_نمونه پلات 样地 样方 樣區 プロット 調査区 пробная пп",
    "subplot": "subplot subplots sub_plot subp subparcela sub_parcela subparc sous_placette sous_parcelle"
    " quadrat quadrats quad quadrant subquadrat cuadrante quadrante subunit sub_unit subunidade subunidad"
    " module subpetak sub_petak carre 小样方",
    "tree": "tree trees tag arbre arbol arvore arv baum individual individuo individu ind indiv pie pohon"
    " bnr plant planta albero boom placa plaqueta etiqueta 树号 編號 個体",
    "stem": "stem stems tige fuste tallo stamm batang trunk tronco",
}

# Words for a level that are used only where a sheet has no better one.
WEAK_PLOTS = "point punto ponto sample amostra muestra unit unidad unidade"

# The sampling unit of a national inventory, whose plots are its subplots.
CLUSTERS = "cluster conglomerado conglomerate grappe tract trakt"

# A part of the forest, or a layer of its canopy.
STRATA = "stratum strata strate estrato strato"

# In a trial, plots are often numbered within each of these.
TREATMENTS = "treatment treatments treat trt trmt tmt tratamiento tratamento trat traitement perlakuan"

MEASURES = {
    "dbh_cm": "dbh dbhob dap dhp bhd dbhcm dapcm d130 d13 d_1_3 d_1_30 d_130 diameter diameters diam dia"
    " diametre diametro diametr durchmesser dn piersnica lpm diamater diamter 胸径 胸高直径 胸徑 直径"
    " диаметр diameeter caurmers atmero duong_kinh 흉고직경 ø lapimitta tloustka قطر"
    " brusthohendurchmesser เส้นผ่านศูนย์กลาง",
    "girth_cm": "girth gbh cbh cap chp c130 c_130 c_1_3 circumference circumf circum circ circonference"
    " circunferencia circunf circonferenza umfang perimeter perimetro perimetre pap pbh keliling omtrek"
    " obwod obvod omkrets ymparysmitta chu_vi cevre เส้นรอบวง محیط محيط окружность 周囲長 胸围",
    "height_m": "height heights ht hgt hght htot htotal tht totht hauteur haut altura alturas hohe hoehe"
    " hei totalh baumhohe altezza tinggi hoogte hojd pituus wysokosc"
    " korgus augstums vyska magassag inaltime visina hoyde chieu_cao 수고"
    " boy ความสูง ارتفاع hvn 树高 樹高 высота",
    "pom_m": "pom hom measurement_height height_of_measurement point_of_measurement dbh_height dbh_ht"
    " diameter_height measuring_height altura_de_medicion altura_de_medicao messhohe htdmp"
    " bhd_hohe bhd_hoehe",
    "wood_density": "density dens densidad densidade densite wd wsg wsd"
    " wood_density wooddensity specific_gravity"
    " basic_density densite_du_bois"
    " densidad_de_la_madera densidad_madera densidade_da_madeira densidade_basica holzdichte rho berat_jenis",
    "count": "count counts tally frequency freq frecuencia frequencia quantity qty anzahl effectif cantidad"
    " nb nbre quantidade abundance abundancia jumlah number_of_trees no_of_trees n_trees num_trees ntrees"
    " number_of_individuals numero_de_arboles numero_de_individuos 株数 本数 数量",
    "expansion_per_ha": "expansion exp ef expf exp_factor expfactor expan tph sph tpa trees_per_ha"
    " stems_per_ha nha"
    " trees_per_acre trees_per_hectare factor_de_expansion fator_de_expansao",
    "plot_radius_m": "radius rayon radio raio",
    "area": "area size sup surface superficie flache flaeche luas tamano taille dimensions 面积 面積 площадь",
    "length": "length longueur largo longitud comprimento lange panjang",
    "width": "width largeur ancho largura breite lebar",
    "lat": "lat latitude latitud lintang breitengrad 纬度 緯度 широта",
    "lon": "lon long lng longitude longitud bujur langengrad 经度 経度 經度 долгота",
    "date": "date fecha datum data tanggal timestamp 日期 調査日 дата",
    "year": "year yr annee ano anio jahr tahun anno invyr measyear 年份 調査年 год",
    "campaign": "campaign census inventory survey monitoring campagne campana campanha inventaire inventario"
    " inventur censo aufnahme",
    "visit": "visit measurement meas remeasurement period round cycle mesure medicion medicao time timestep"
    " event occasion ocasiao",
    "status": "status stat cond statut etat estado zustand condition condicion condicao situacao"
    " vitality vitalitat vital vitalite vitalidad vitalidade vitalita alive live living dead mortality"
    " survival vivo muerto morto morta mort state health vigor"
    " vigour aliveness liveness isalive isdead surviving survived vivant lebend hidup mati"
    " deadwood snag totholz kill killed died ステータス 状態 状态 狀態 生死 состояние",
    "decay_class": "decay decaycd decomposition descomposicion decomposicao zersetzung zersetzungsgrad"
    " rot_stage rot_class",
    "species": "species spp sp spec specie especie especies espece essence baumart taxon taxa scientific"
    " cientifico scientifique latin botanical binomial sciname jenis spesies ilmiah gatunek puulaji tradslag"
    " puuliik suga rusis drevina fafaj specia vrsta treslag traeart boomsoort agac_turu 수종"
    " tur ชนิด گونه spis ess esp soort loai mnemonic epithet epiteto 树种 物种 樹種 种名 和名 学名 порода вид",
    "common_name": "common vernacular comun commun comum popular vulgar lokal local_name",
    "genus": "genus genre genero gattung",
    "life_form": "growth_form life_form lifeform habit habito forma_de_vida",
}

# A letter that is a measure only where it stands alone, or with a number or a unit.
LETTERS = {
    "d": "dbh_cm",
    "h": "height_m",
    "alt": "height_m",
    "at": "height_m",
    "c": "girth_cm",
    "g": "girth_cm",
    "n": "count",
}

_ELSE = (
    "crown canopy copa couronne houppier krone kronen tajuk branch rama galho stump tocon root prev previous"
    " prior last initial growth gr agr rgr increment incr inc"
    " var gini change dif diff delta error err sd se cv sq squared log ln"
    " class stufe stufen"
    " classe clase cat category code flag check method note notes comment comments qmd dominant dom break"
    " broken bark pred predicted fitted model rank id ratio"
)

# With one of these, a header is about something else.
OTHERWISE = {
    "dbh_cm": f"{_ELSE} base basal collar ground top hollow height ht hohe hoehe hauteur area ba"
    " plot threshold limit kg",
    "girth_cm": f"{_ELSE} base basal collar ground height plot",
    "height_m": f"{_ELSE} base bole fuste fut commercial comercial merchantable merch clear first fork bifurc"
    " bifurcacion bifurcacao live measurement pom dbh diameter breast pecho peito poitrine eye observer"
    " scorch"
    " bhd cut core char plot sea angle distance dist bebas cabang buttress stem",
    "wood_density": "canopy crown stand stem stems relative bulk soil leaf sd ha acre planting",
    "pom_m": "prev previous high count extra minus",
    "count": "stem stems fruit flower leaf leaves ring rings pom branch photo",
    "plot_radius_m": f"{_ELSE} stem",
    "area": "basal ba leaf crown canopy copa section sectional cross terriere seccional transversal class"
    " basimetrica",
    "length": "crown copa leaf bole stem log tree branch",
    "width": "crown copa canopy leaf ring bark",
    "date": "plant planted planting plantation plantacion plantio birth death entry entered modified created"
    " updated edited submission established sown prev previous fire burn mort mortality died pith"
    " inner ring",
    "year": "plant planted planting plantation plantacion plantio birth death established age per prev"
    " previous fire burn since mort mortality died pith inner ring origin recruit",
    "campaign": "date fecha data type method crew area note notes comment comments",
    "visit": "code flag date height type method crew point start end submission",
    "status": "tag crown copa stand masa plot site iucn conservation native taxonomic validation year date"
    " height ht branch branches ratio volume biomass cause",
    "species": "richness group family author authority density count number original dominant dominante",
    "genus": "id",
    "lat": "error accuracy",
    "lon": "error accuracy m cm mm",
}

# These add nothing to a header's meaning.
NEUTRAL = (
    "id no nr num number numero nro n name nombre nom nome nama code codigo cod kode label identifier of"
    " the de"
    " del du da do la le el at in en em tree trees arbol arbre arvore pohon baum total tot value measured obs"
    " guid uuid field bh breast height_breast stem plant data current"
)
